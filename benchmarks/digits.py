"""How many numbers, read digit by digit by synthetic voices, are captioned exactly. It needs `piper-tts`."""

import argparse
import random
import re

from benchmarks.commands import VOICES, spoken
from capd import Final, Recognizer

NAMES = ["zero", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine"]
SENTENCES = (
    "Our helpline is on {} every day.",
    "Flight {} has been delayed.",
    "Her account ends in {} at the bank.",
    "Dial {} if you saw anything.",
    "The winning ticket is number {} this week.",
)


def number(chance: random.Random, repeats: bool) -> str:
    digits = [chance.randrange(10) for _ in range(chance.randint(3, 6))]
    if repeats:
        at = chance.randrange(len(digits))
        digits[at : at + 1] = [chance.choice([0, digits[at]])] * chance.randint(2, 4)
    return "".join(map(str, digits))


def numbers_in(text: str) -> list[str]:
    text = re.sub(rf"\b({'|'.join(NAMES)})\b", lambda name: str(NAMES.index(name[0])), text.lower())
    return re.findall(r"\d+", re.sub(r"(?<=\d)[-, ]+(?=\d)", "", text))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--numbers", type=int, default=20, help="for each voice; three in four repeat a digit")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    chance = random.Random(args.seed)
    for voice in VOICES:
        numbers = [number(chance, at % 4 > 0) for at in range(args.numbers)]
        phrases = [chance.choice(SENTENCES).format(" ".join(NAMES[int(digit)] for digit in n)) for n in numbers]
        recognizer = Recognizer()
        captions = recognizer.push(spoken(voice, phrases)) + recognizer.flush()
        found = numbers_in(" ".join(each.text for each in captions if isinstance(each, Final)))
        missed = [n for n in numbers if n not in found]
        print(f"{voice}: {len(numbers) - len(missed)} of {len(numbers)} right; missed:", *missed, flush=True)


if __name__ == "__main__":
    main()
