"""What can be wrong with a translation, short of its meaning."""

import re
from collections import defaultdict
from string import Formatter

from nvpipe import facts
from nvpipe.words import FORMATS

DATES = {"day", "day_and_month", "day_and_year", "full_date", "weekday", "short_weekday"}
NUMBERS = {"units", "about", "money", "amount", "counted"}
# What a user types or looks for in a file, and so stays as it is: a command, a file's name, a setting or a column.
LITERAL = re.compile(r"`[^`]+`|\b[\w/]+\.(?:csv|toml|xlsx|html|duckdb)\b|\b[a-z]+(?:_[a-z]+)+\b")


def literals(text):
    """Of a command with a field in it, the pieces around that field."""
    return {piece for found in LITERAL.findall(text) for piece in found.split("{}") if piece.strip("` ")}


def uses(template):
    """For each field, how it is shown, and ("key", value) for each value that has a text of its own.

    Which numbers have one is the language's affair, as in 2nd and 3rd.
    """
    found = defaultdict(set)

    def look(text):
        words_outside_fields = []
        for words, name, spec, _ in Formatter().parse(text):
            words_outside_fields.append(words)
            if name is None:
                continue
            style, _, argument = spec.partition(" ")
            if spec.startswith("?"):
                found[name].add("asked")
                texts = facts._alternatives(spec[1:])
            elif re.match(r"\w+=", spec):
                choices = [re.findall(r"(?s)^(?:(\w+)=)?(.*)", choice)[0] for choice in facts._alternatives(spec)]
                names = (key for key, _ in choices if key not in ("", "one") and not key.isdigit())
                found[name] |= {"asked", *(("key", key) for key in names)}
                texts = [text for _, text in choices]
            else:
                is_python = style and style not in FORMATS
                kind = "date" if style in DATES else "number" if style in NUMBERS or is_python else "text"
                found[name].add("percentage" if is_python and style.endswith("%") else kind)
                found[name] |= {"one form"} if style == "counted" and len(facts._alternatives(argument)) < 2 else set()
                texts = [argument] if style == "counted" else []
            for inner in texts:
                look(inner)
        found[None] |= literals("{}".join(words_outside_fields))

    look(template)
    return found


def faults_of_template(english, translated):
    try:
        facts._compile(translated)
        wanted, given = uses(english), uses(translated)
    except (ValueError, KeyError, SyntaxError, IndexError) as error:
        yield f"is no template: {error!r}"
        return
    yield from (f"lacks {text}" for text in sorted(wanted.pop(None, set()) - given.pop(None, set())))
    shown = {"date", "number", "percentage", "text"}
    for name in sorted(wanted.keys() | given.keys()):
        keys, own_keys = ({use[1] for use in found[name] if use[0] == "key"} for found in (wanted, given))
        if not wanted[name]:
            yield f"has the unknown field {{{name}}}"
        elif wanted[name] & shown != given[name] & shown:
            yield f"must show {{{name}}} as: {', '.join(sorted(wanted[name] & shown)) or 'a choice of texts'}"
        elif not given[name] and (name == facts.IN_APP or keys - {"day", "week"} or "?" in spec_of(name, english)):
            yield f"no longer depends on {{{name}}}"
        elif keys and own_keys != keys and not keys <= {"day", "week"}:
            yield f"must have the choices {sorted(keys)} for {{{name}}}"
        elif "one form" in given[name]:
            yield f"must spell out the plural of {{{name}}}"


def spec_of(name, template):
    return "".join(re.findall(rf"\{{{name}:(\?)", template))


def faults_of_label(english, translated, optional):
    wanted, given = (set(re.findall(r"\{(\w+)\}", text)) for text in (english, translated))
    yield from (f"lacks {{{name}}}" for name in sorted(wanted - given - optional))
    yield from (f"has the unknown field {{{name}}}" for name in sorted(given - wanted - optional))
    braces = [re.sub(r"\{\w+\}|[^{}]", "", text) for text in (english, translated)]
    yield from ["has a stray brace"] * (len(braces[1]) > len(braces[0]))
    kept = [literals(re.sub(r"\{\w+\}", "{}", text)) for text in (english, translated)]
    yield from (f"lacks {text}" for text in sorted(kept[0] - kept[1]))


def faults(message, plural_forms):
    forms = message.string if message.pluralizable else [message.string]
    if not all(forms) or (message.pluralizable and len(forms) != plural_forms):
        yield "is not translated"
    elif message.fuzzy:
        yield "is marked as fuzzy: its English has changed"
    elif message.context in facts.catalogue():
        yield from faults_of_template(message.id, message.string)
    elif message.pluralizable:
        yield from faults_of_label(message.id[0], forms[0], optional={"n"})
        for form in forms[1:]:
            yield from faults_of_label(message.id[1], form, optional=set())
    else:
        yield from faults_of_label(message.id, message.string, optional=set())
