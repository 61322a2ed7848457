"""What the user has said of a file, and what the reader has to say, or to ask, in return."""

from collections.abc import Mapping, Sequence

import attrs

from flowsheet.errors import InputError


@attrs.frozen
class Question:
    text: str
    option: str
    """The argument that answers it: "sheet", "point", "decimal", or "columns.QUANTITY"."""
    choices: tuple[str, ...] = ()


class Unclear(InputError):
    """All that must be answered before a file can be read."""

    def __init__(self, questions: Sequence[Question]) -> None:
        texts = [question.text for question in questions]
        listed = "".join(f"\n  {number}. {text}" for number, text in enumerate(texts, 1))
        super().__init__(f"{len(texts)} things are unclear:{listed}" if texts[1:] else texts[0])
        self.questions = tuple(questions)

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


@attrs.define
class Dialogue:
    columns: Mapping[str, str]
    points: Sequence[str]
    effluent: str | None
    notes: list[str] = attrs.field(factory=list)
    doubts: list[str] = attrs.field(factory=list)
    questions: list[Question] = attrs.field(factory=list)
    roles: dict[str, str] = attrs.field(factory=dict)
    """For each column, what it was taken for, or why it was not used."""
    heard: set[str] = attrs.field(factory=set)
    """The wishes that have been met."""

    def ask(self, text: str, option: str, choices: Sequence[str] = ()) -> None:
        if all(
            (question.option, question.choices) != (option, tuple(choices))
            for question in self.questions
        ):
            self.questions.append(Question(text, option, tuple(choices)))

    def settle(self) -> None:
        if self.questions:
            raise Unclear(self.questions)


def remedy(quantity: str, what: str = "COLUMN") -> str:
    return f'--column "{quantity}={what}" (in a plant file, columns = {{ {quantity} = "{what}" }})'


def listed(items: Sequence[object], most: int = 8) -> str:
    return ", ".join(map(str, items[:most])) + f" and {len(items) - most} more" * (
        len(items) > most
    )
