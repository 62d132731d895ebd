"""Disciplines on a link of rate 1 in exact arithmetic, as slowly and plainly as can be."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass
class Message:
    index: int
    arrival: Fraction
    size: Fraction
    served: Fraction = Fraction(0)
    overtaken: Fraction = Fraction(0)
    completion: Fraction = None


def first_by(key):
    return lambda present: [min(present, key=lambda message: (key(message), message.index))]


def least_attained(present):
    least = min(message.served for message in present)
    return [message for message in present if message.served == least]


def by_level(thresholds):
    return first_by(lambda message: sum(message.size > limit for limit in thresholds))


# Each gives the messages that share the link now.
DISCIPLINES = {
    "fifo": first_by(lambda message: 0),
    "ps": lambda present: present,
    "srpt": first_by(lambda message: message.size - message.served),
    "psjf": first_by(lambda message: message.size),
    "las": least_attained,
}


def simulate(rows, discipline):
    """ROWS are (arrival, size), by arrival. Returns the finished messages."""
    messages = [Message(index, *row) for index, row in enumerate(rows)]
    now = Fraction(0)
    while unfinished := [message for message in messages if message.completion is None]:
        present = [message for message in unfinished if message.arrival <= now]
        steps = [message.arrival - now for message in unfinished if message.arrival > now]
        sharing = discipline(present) if present else []
        for message in sharing:
            goals = [message.size] + [other.served for other in present]
            steps.append(min(goal - message.served for goal in goals if goal > message.served)
                         * len(sharing))
        step = min(steps)
        now += step
        for message in sharing:
            message.served += step / len(sharing)
            for earlier in present:
                earlier.overtaken += step / len(sharing) * (earlier.index < message.index)
            if message.served == message.size:
                message.completion = now - message.arrival
    return messages
