"""Text with plain brackets, signs and exponents, and with East Asian words put into English."""

import re
import unicodedata

# Chinese and Japanese have no spaces between words, so theirs cannot be looked up one by one.
_WORDS = (
    "torque 转矩 扭矩 力矩 轉矩 トルク 토크; flux 磁链 磁通链 磁通 磁鏈 鎖交磁束 磁束 자속 쇄교자속;"
    "inductance 电感 電感 インダクタンス 인덕턴스; current 电流 電流 전류; voltage 电压 電壓 電圧 전압;"
    "angle 角度 位置角 位置 转角 轉角 角 각도 위치 각;"
    "electrical_angle 电角度 电角 電角度 電気角 전기각 전기각도; electrical 전기;"
    "mechanical 机械 機械 기계; time 时间 時間 시간; motor 电机 電機 样机 序列号; phase 相 상; number 编号;"
    "direction 方向; speed 转速 轉速 速度 속도; temperature 温度 溫度 온도; rotor 转子 轉子 회전자;"
    "static 静态 电磁; measured 实测 實測 実測 测量 測定 仿真 解析 측정; unit 单位 單位 単位; deg 度 도;"
    "rad 弧度; A 安培 安; mA 毫安; A-turns 安匝; N·m 牛米 牛·米 牛顿米 牛顿·米; mN·m 毫牛米 毫牛·米;"
    "N·cm 牛厘米 牛·厘米; Wb 韦伯 韦; mWb 毫韦伯 毫韦; H 亨利 亨; mH 毫亨; V 伏特 伏; s 秒; ms 毫秒"
)
_ENGLISH = {
    word: first.replace("_", " ") for first, *words in map(str.split, _WORDS.split(";")) for word in words
}
_KNOWN = "|".join(sorted(_ENGLISH, key=len, reverse=True))
_IDEOGRAM = rf"{_KNOWN}|(?:(?!{_KNOWN})[\u2e80-\ud7ff])+"  # slow to compile, and seldom needed
_LOOKALIKES = str.maketrans("º˚【】〔〕−–—・･⋅∙•’‘", "°°[][]---·····''")


def normalise(text: str) -> str:
    if text.isascii():
        return text
    text = re.sub("[⁻⁺]?[⁰¹²³⁴-⁹]+", r"^\g<0>", text.translate(_LOOKALIKES))
    text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    if max(text, default="") < "\u2e80":
        return text
    return re.sub(_IDEOGRAM, lambda found: f" {_ENGLISH.get(found[0], found[0])} ", text)
