"""The library's messages in the words of the command line."""

import re

import click

# Keywords that are not also words of plain English.
_JARGON = ("lam", "tol", "dtype", "psf")
_ADVICE = r"\b(?:[Rr]aise|[Ll]ower|loosen|drop|[Pp]ass|[Gg]ive|[Ss]et|larger|smaller|unknown) "
# Not part of a path, a flag or a quotation.
_ALONE = r"(?<![\w/\\.'\"-]){}(?![\w/\\-]|\.\w)"
_VALUE = r"""=(?:"([^"]*)"|'([^']*)'|\(([^)]*)\)|([\w+-]+(?:\.[\w+-]+)?))"""
_PHRASES = {
    r" ended with status '\w+':(?= did| was| stalled)": "",
    r"turn tiles back on": "drop --no-tiles",
    r"drop scheduler and solver": "drop --scheduler and --solver",
    r", or let a task such as \S+ work in tiles": "",
    r"pass a 2-D picture": "give a picture",
}


def in_flag_words(message: str) -> str:
    """With each keyword of the running command written as its flag."""
    context = click.get_current_context(silent=True)
    if context is None or message.startswith("Cannot "):  # Those are about files, and name them.
        return message
    for phrase, words in _PHRASES.items():
        message = re.sub(phrase, words, message)
    for option in context.command.params:
        if isinstance(option, click.Option) and option.name:
            message = _with_flag(message, option.name, option)
    return message


def _with_flag(message: str, name: str, option: click.Option) -> str:
    flag = next(each for each in option.opts if each.startswith("--"))

    def with_value(match: re.Match[str]) -> str:
        value = next(each for each in match.groups() if each is not None)
        if value in ("False", "None"):
            return option.secondary_opts[0] if option.secondary_opts else f"no {flag}"
        return flag if value == "True" else f"{flag} {value.replace(', ', ',')}"

    word = _ALONE.format(name)
    message = re.sub(word + _VALUE, with_value, message)
    if "_" in name or name in _JARGON:
        return re.sub(word, flag, message)
    if option.is_flag:
        return message
    message = re.sub(rf"^{word}(?= (?:is|has|describes|does|needs|must)\b)", flag, message)
    return re.sub(rf"({_ADVICE}){word}(?=$|[,;.]| or | and | to | [\d'])", rf"\1{flag}", message)
