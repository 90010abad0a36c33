"""The reaction depth of an English file in the Toffoli basis, line by line."""

from collections import defaultdict

_READING = {"SIGZ", "P0PH", "P1PH", "ROTZ"}


def unrolled(text):
    stack = [(1, [])]
    for words in map(str.split, text.splitlines()):
        if words[0] == "LOOP":
            stack.append((int(words[2].removeprefix("REPS:")), []))
        elif words[0] == "NEXT":
            times, body = stack.pop()
            stack[-1][1].extend(body * times)
        else:
            stack[-1][1].append(words)
    return stack[0][1]


def plain_reaction_depth(text):
    """On each qubit, a run of gates that commute there waits for the run before it."""
    role_of, before, latest = {}, defaultdict(int), defaultdict(int)
    for name, *words in unrolled(text):
        if "AT" not in words:
            continue
        at = words.index("AT")
        roles = {int(word[:-1]): "read" for word in words[at + 3 :]}
        waits = len(roles) == 2 or any(abs((float(a) + 45) % 90 - 45) > 1e-9 for a in words[:at])
        own = "xor" if name == "SIGX" else "read" if name in _READING else object()
        roles[int(words[at + 1])] = own
        for qubit, role in roles.items():
            if role_of.get(qubit) != role:
                role_of[qubit], before[qubit] = role, latest[qubit]
        end = max(before[qubit] for qubit in roles) + waits
        for qubit in roles:
            latest[qubit] = max(latest[qubit], end)
    return max(latest.values(), default=0)
