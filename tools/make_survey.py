"""Print the synthetic survey of `crosscheck solve --example`. No person answered it.

    python tools/make_survey.py > crosscheck/_tables/synthetic-survey.csv

Three planted segments answer nine questions in their own way, with some slips and blanks. Three more
questions have nothing to do with the segments: feature selection should drop just those.
"""

import random
from collections.abc import Iterator, Sequence

SEGMENT_SIZES = (50, 40, 30)
TYPICAL_ANSWERS = {
    "commute": ("bike", "car", "train"),
    "home": ("city", "village", "suburb"),
    "owns a car": ("no", "yes", "yes"),
    "shops": ("daily", "weekly", "online"),
    "has a garden": ("no", "yes", "no"),
    "works from home": ("sometimes", "never", "often"),
    "season ticket": ("no", "no", "yes"),
    "wants most": ("bike lanes", "parking", "trains"),
    "eats out": ("often", "rarely", "often"),
}
UNRELATED_ANSWERS = {
    "tea or coffee": ("tea", "coffee"),
    "birth season": ("spring", "summer", "autumn", "winter"),
    "favourite colour": ("blue", "green", "red"),
}
SLIP, BLANK = 0.12, 0.015


def lines() -> Iterator[str]:
    draw = random.Random(1).random  # The one method whose stream Python promises to keep.

    def pick(options: Sequence[str]) -> str:
        return options[int(draw() * len(options))]

    def answer(question: str, segment: int) -> str:
        if draw() < BLANK:
            return ""
        if question in UNRELATED_ANSWERS:
            return pick(UNRELATED_ANSWERS[question])
        return pick(TYPICAL_ANSWERS[question]) if draw() < SLIP else TYPICAL_ANSWERS[question][segment]

    questions = list(TYPICAL_ANSWERS)
    for position, question in zip((2, 6, 9), UNRELATED_ANSWERS, strict=True):
        questions.insert(position, question)
    segments = [segment for segment, size in enumerate(SEGMENT_SIZES) for _ in range(size)]
    yield ",".join(["respondent", *questions])
    for number, segment in enumerate(sorted(segments, key=lambda _: draw()), 1):
        yield ",".join([f"synthetic-{number:03}", *(answer(question, segment) for question in questions)])


if __name__ == "__main__":
    print(*lines(), sep="\n")
