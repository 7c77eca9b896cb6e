"""The words of titles and headings that srmtool knows, in English, German, Russian and Chinese above all."""

import re
import unicodedata
from functools import lru_cache

VALUES = ("torque", "flux", "inductance")
MEASURED = (*VALUES, "current", "angle", "voltage", "time")
LABELS = ("motor", "coil", "tooth", "direction")

_MEANINGS = {
    "torque": r"torques?|trq|torq|tq|te|tem|\w*moment|momento|couple|coppia|tork|tau|τ|момент\w*",
    "flux": r"flux(es|linkages?)?|psi|lam+b?da|linkages?|ψ|λ|\w*flu(ss|ß)(verkettung)?|flujo|flusso|поток\w*",
    "inductance": r"inductances?|\w*induktivit\w+|inductancia|induttanza|индуктивност\w+",
    "current": r"currents?|curr?|amps|amperage|excitation"
    r"|iph|iphase|\w*strom|\w*str(ö|oe)me|stromst\w+"
    r"|courant|corr?i?ente|ток[аи]?",
    "ampere-turns": r"mmf|durchflutung|мдс",
    "angle": r"angles?|ang|theta.?|phi|pos|positions?|rotation|\w*winkel|\w*stellung|(rotor|läufer)?lage"
    r"|rotor(angle|pos|position)|θ.?|φ|[aá]ngulo|angolo|posici[oó]n|угол|угла|положени\w",
    "voltage": r"voltages?|\w*spannung|tension|напряжени\w",
    "time": r"time|zeit|temps|время",
    "motor": r"motor|specimen|serial|sn|dut|machine|maschine|pr(ü|ue)fling|serien(nummer|nr)"
    r"|двигатель|образец|серийный",
    "coil": r"coil|phase|ph|strang|spule|фаз[аы]",
    "tooth": r"tooth|zahn|зуб|зубец",
    "direction": r"direction|dir|(dreh)?richtung|направление",
    # A title with one of these holds something else, whatever other words it has.
    "other": r"speed|velocity|omega|drehzahl|скорость|temp|\w*temperatur\w*|температура"
    r"|power|leistung|loss(es)?"
    r"|energy|coenergy|resistance|widerstand|force|kraft|frequency|efficiency|density|ripple|error|err|fehler"
    r"|std|stdev|stddev|sigma|deviation|uncertainty|tolerance|constant|slope|derivative|date|datum|timestamp",
    "electrical": r"el|elec|elect|electric|electrical|elek|elektr|elektrisch\w*|эл|электр\w*",
    "mechanical": r"mech|mechanic|mechanical|mechanisch\w*|мех|механ\w*|геом\w*",
    "numbering": r"id|no|nr|num|number|nummer|name|label|index|idx|type|test|tested|of|code|номер",
    "link": r"vs|versus|against|over|at|for|bei|über|при|от",
    "remark": r"measured|meas|gemessen|messung|measurement|simulated|sim|simulation|calculated|calc|computed"
    r"|static|statisch\w*|dynamic|mean|average|averaged|avg|mittelwert|actual|act|ist|soll|set|setpoint|ref"
    r"|reference|cmd|command|raw|filtered|corrected|smoothed|fit|fitted|total|net|abs|absolute|relative|rel"
    r"|fea|fem|femm|jmag|ansys|maxwell|comsol|model|exp|experiment|experimental|data|values?|wert|table|tbl|map|matrix"
    r"|grid|mesh|vec|vector|array|list|axis|lut|curves?|profile|results?|output|out|input|rotor|stator|shaft"
    r"|winding|load|cell|sensor|transducer|encoder|resolver|shunt|probe|scope|channel|ch|em|electromagnetic"
    r"|self|apparent|linear|nonlinear|aligned|unaligned|from|to|the|and|with|per|is|are|all|each|one|only|in"
    r"|cw|ccw|forward|reverse|dc|peak|rms|run|synthetic|moving|plot|setup|last|adaptive|rows?|columns?|down"
    r"|across|virtual|work|stress|tensor|float|double|var|col|unnamed"
    r"|srm|proto|prototype|bench|rig|lab|sweep|locked|characteristics?|report|sheet|new|old|case"
    r"|ротора|статора|вала|поворота|обмотки",
}
_PATTERNS = {meaning: re.compile(words) for meaning, words in _MEANINGS.items()}
_SYMBOLS = {
    "current": re.compile(r"[Ii][a-dsuvw]?|ITBL"),
    "torque": re.compile(r"T[a-duvw]?|Mz|TTBL"),
    "flux": re.compile(r"FTBL"),
    "inductance": re.compile(r"L[a-duvw]?"),
    "voltage": re.compile(r"[uv]|[UV](ph|s)"),
    "time": re.compile(r"t"),
    "ampere-turns": re.compile(r"NI"),
}
SUMMARY_ROW = re.compile(
    r"(?i)((sub|grand )?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|m(ax|in)(imum)?|std(ev)?|rms"
    r"|peak|итого|сумма|среднее|合计|总计|平均值?)[.:]?"
)

# Chinese and Japanese have no spaces between words, so theirs are put into English first.
_IDEOGRAMS = {
    "torque": "转矩 扭矩 力矩 轉矩 トルク",
    "flux": "磁链 磁通链 磁通 磁鏈 鎖交磁束 磁束",
    "inductance": "电感 電感 インダクタンス",
    "current": "电流 電流",
    "angle": "角度 位置角 位置 转角 轉角 角",
    "electrical angle": "电角度 电角 電角度 電気角",
    "mechanical": "机械 機械",
    "voltage": "电压 電壓 電圧",
    "time": "时间 時間",
    "motor": "电机 電機 样机 序列号",
    "phase": "相",
    "number": "编号",
    "direction": "方向",
    "speed": "转速 轉速 速度",
    "temperature": "温度 溫度",
    "rotor": "转子 轉子",
    "static": "静态 电磁",
    "unit": "单位 單位 単位",
    "deg": "度",
    "rad": "弧度",
    "A": "安培 安",
    "mA": "毫安",
    "A-turns": "安匝",
    "N·m": "牛米 牛·米 牛顿米 牛顿·米",
    "mN·m": "毫牛米 毫牛·米",
    "N·cm": "牛厘米 牛·厘米",
    "Wb": "韦伯 韦",
    "mWb": "毫韦伯 毫韦",
    "H": "亨利 亨",
    "mH": "毫亨",
    "V": "伏特 伏",
    "s": "秒",
    "ms": "毫秒",
}
_ENGLISH = {word: english for english, words in _IDEOGRAMS.items() for word in words.split()}
_KNOWN = "|".join(sorted(_ENGLISH, key=len, reverse=True))
_IDEOGRAM = rf"{_KNOWN}|(?:(?!{_KNOWN})[\u2e80-\ud7ff])+"  # slow to compile, and seldom needed
_LOOKALIKES = str.maketrans("º˚【】〔〕−–—・･⋅∙•’‘", "°°[][]---·····''")
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])")


def normalise(text: str) -> str:
    """Return text with plain brackets, signs and exponents, and with known ideograms in English."""
    if text.isascii():
        return text
    text = re.sub("[⁻⁺]?[⁰¹²³⁴-⁹]+", r"^\g<0>", text.translate(_LOOKALIKES))
    text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES)
    if max(text, default="") < "\u2e80":
        return text
    return re.sub(_IDEOGRAM, lambda found: f" {_ENGLISH.get(found[0], found[0])} ", text)


def words_of(text: str) -> list[str]:
    """Split 'RotorAngle_2' into 'Rotor' and 'Angle'."""
    return _WORD.findall(text)


@lru_cache(maxsize=4096)
def meaning_of(word: str) -> str | None:
    """Return a role, or the kind of word that this is, or None for an unknown word."""
    lower = word.lower()
    return next((meaning for meaning, pattern in _PATTERNS.items() if pattern.fullmatch(lower)), None)


def symbol_meaning(symbol: str) -> str | None:
    """Return the role of a symbol such as I or T. It counts only where it is the whole name."""
    return next((role for role, pattern in _SYMBOLS.items() if pattern.fullmatch(symbol)), None)


def is_remark(text: str) -> bool:
    """Say whether text holds only ordinary words, coil letters and arguments, and thus no unit."""
    parts = re.split(r"[\s,;_.:=#'\"-]+", text.strip())
    return text.strip() != "-" and all(
        re.fullmatch(r"\d*|[23][dD]|[A-FILMTU-Za-fit-z]\d*", part)
        or (
            part.isalnum()
            and all(len(word) == 1 or meaning_of(word) for word in words_of(part))
            and _has_word(part)
        )
        for part in parts
    )


def _has_word(text: str) -> bool:
    return any(map(meaning_of, words_of(text)))
