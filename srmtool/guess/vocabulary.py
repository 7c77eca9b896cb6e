"""The words of titles and headings that srmtool knows, in English, German, Russian and Chinese above all."""

import re
from functools import lru_cache

from srmtool.data.reading import VALUES
from srmtool.data.units import ELECTRICAL, MECHANICAL

MEASURED = (*VALUES, "current", "angle", "voltage", "time")
LABELS = ("motor", "coil", "tooth", "direction")

# The names that leave no doubt. The others may just as well title something else.
_PLAIN_NAMES = {
    "torque": r"torque|trq|tq|te|tem|(dreh)?moment",
    "flux": r"flux|psi|lam+b?da|linkage|ψ|λ",
    "inductance": r"inductance",
    "current": r"currents?|amps|strom",
    "angle": r"angles?|ang|theta.?|phi|pos|positions?|rotation|winkel|θ|φ",
    "motor": r"motor|specimen|serial",
    "coil": r"coil|phase",
    "tooth": r"tooth",
    "direction": r"direction|dir",
}
_MEANINGS = {
    "torque": r"torques|torq|\w*moment|moment[oi]|couple|coppia|koppel|tork|tau|τ|момент\w*",
    "flux": r"flux(es|linkages?)|linkages|\w*flu(ss|ß)(verkettung)?|flujo|flusso|fluxo|strumień|поток\w*",
    "inductance": r"inductances|\w*induktivit\w+|inductancia|induttanza|индуктивност\w+",
    "current": r"curr?|amperage|excitation|iph|iphase|\w*strom|\w*str(ö|oe)me|stromst\w+|courant"
    r"|corr?i?ente|stroom|prąd|akım|ток[аи]?",
    "ampere-turns": r"mmf|durchflutung|мдс",
    "angle": r"\w*winkel|\w*stellung|(rotor|läufer)?lage|rotor(angle|pos|position)|θ.|[aáâ]ngulo|angolo"
    r"|posici[oó]n|hoek|kąt|açı|угол|угла|положени\w",
    "voltage": r"voltages?|\w*spannung|tension|напряжени\w",
    "time": r"time|zeit|temps|время",
    "motor": r"sn|dut|machine|maschine|pr(ü|ue)fling|serien(nummer|nr)|двигатель|образец|серийный",
    "coil": r"ph|strang|spule|фаз[аы]",
    "tooth": r"zahn|зуб|зубец",
    "direction": r"(dreh)?richtung|направление",
    # A title with one of these yields to any without.
    "other": r"speed|velocity|omega|drehzahl|скорость|temp|\w*temperatur\w*|температура|power|leistung"
    r"|loss(es)?|energy|coenergy|resistance|widerstand|force|kraft|frequency|efficiency|density|ripple|error"
    r"|err|fehler|std|stdev|stddev|sigma|deviation|uncertainty|tolerance|constant|slope|derivative|date|datum"
    r"|timestamp",
    "electrical": ELECTRICAL,
    "mechanical": MECHANICAL,
    "numbering": r"id|no|nr|num|number|nummer|name|label|index|idx|type|test|tested|of|code|номер",
    "link": r"vs|versus|against|over|at|for|bei|über|при|от",
    "remark": r"measured|meas|gemessen|messung|measurement|simulated|sim|simulation|calculated|calc|computed"
    r"|static|statisch\w*|dynamic|mean|average|averaged|avg|mittelwert|actual|act|ist|soll|set|setpoint|ref"
    r"|reference|cmd|command|raw|filtered|corrected|smoothed|fit|fitted|total|net|abs|absolute|relative|rel"
    r"|fea|fem|femm|jmag|ansys|maxwell|comsol|model|exp|experiment(al)?|data|values?|wert|table|tbl|map"
    r"|grid|mesh|vec|vector|array|list|axis|lut|curves?|profile|results?|output|out|input|rotor|stator|shaft"
    r"|winding|load|cell|sensor|transducer|encoder|resolver|shunt|probe|scope|channel|ch|em|electromagnetic"
    r"|self|apparent|linear|nonlinear|aligned|unaligned|from|to|the|and|with|per|is|are|all|each|one|only|in"
    r"|cw|ccw|forward|reverse|dc|peak|rms|run|synthetic|moving|plot|setup|last|adaptive|rows?|columns?|down"
    r"|across|virtual|work|stress|tensor|float|double|var|col|unnamed"
    r"|srm|proto|prototype|bench|rig|lab|sweep|locked|characteristics?|report|sheet|new|old|case"
    r"|matrix|hot|cold|warm|kalt|est|true|real|cal|corr|filt|final|left|right|front|rear|dry|wet|meter|nom"
    r"|min|max|mes|fine|full|half|good|main|top|gem|ber|skew|gap|air|dyno|ideal|first|up|low|high|zero"
    r"|tared?|bare|built|as|by|on|off|not|ok"
    r"|изм\w*|расч\w*|эксп\w*|ротора|статора|вала|поворота|обмотки",
}
_PATTERNS = {
    meaning: re.compile(words + f"|{_PLAIN_NAMES.get(meaning)}" * (meaning in _PLAIN_NAMES))
    for meaning, words in _MEANINGS.items()
}
_SYMBOLS = {"current": "[Ii][a-dsuvw]?|ITBL", "torque": "T[a-duvw]?|Mz|TTBL", "inductance": "L[a-duvw]?"}
_SYMBOLS |= {"flux": "FTBL", "voltage": "[uv]|[UV](ph|s)", "time": "t", "ampere-turns": "NI"}
SUMMARY_ROW = re.compile(
    r"(?i)((sub|grand )?totals?|sum|summe|gesamt|mean|average|avg|mittelwert|m(ax|in)(imum)?|std(ev)?|rms"
    r"|peak|итого|сумма|среднее|合计|总计|平均值?)[.:]?"
)
# Words that make a quantity another: which quantities, and what their numbers then are.
QUALIFIERS = {
    r"\b(?:inc|incr|diff|dyn|ac|lcr)\b|in[ck]rement\w*|differen[tz]\w*|dynami\w*|small.signal|дифференц\w*"
    r"|增量|微分": (VALUES[2:], "the slope dψ/di, which is ψ/i only below saturation. Give the flux, or ψ/i"),
    r"mutual|leakage|\bgegen\w*|\bstreu\w*|взаим\w*|рассеян\w*"
    r"|互|漏": (VALUES[1:], "not a coil's own whole linkage. Give that"),
    r"(?:\b(?:per|pro|je|на) |/ ?)(?:turn|windung|виток|pole?|tooth|zahn|sector|met(?:er|re)|(?:unit )?length"
    r"|depth)\b|每匝|单匝": (VALUES, "only a part of the whole coil's. Set value_scale to make it whole"),
}
_WORD = re.compile(r"[A-Z]?[^\W\d_A-Z]+|[A-Z]+(?![a-z])")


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
    return next((role for role, pattern in _SYMBOLS.items() if re.fullmatch(pattern, symbol)), None)


def names_plainly(title: str, role: str) -> bool:
    """Say whether a title has one of the commonest names of a role, or is its bare symbol."""
    words = words_of(re.sub(r"[\[(].*?[\])]", " ", title))
    is_symbol = symbol_meaning("".join(words)) == role
    return is_symbol or any(re.fullmatch(_PLAIN_NAMES.get(role, role), word.lower()) for word in words)


def is_ordinary(text: str) -> bool:
    """Say whether text holds only known words, coil letters and arguments, and thus no unit."""

    def is_known(part: str) -> bool:
        long_ones = [word for word in words_of(part) if len(word) > 1 or meaning_of(word)]
        return part.isalnum() and bool(long_ones) and all(map(meaning_of, long_ones))

    parts = re.split(r"[\s,;_.:=#'\"-]+", text.strip())
    is_letter = re.compile(r"\d*|[23][dD]|[A-FILMTU-Za-fit-z]\d*").fullmatch
    return text.strip() != "-" and all(is_letter(part) or is_known(part) for part in parts)
