"""The automaton in plain Python. Every kernel must equal this, cell for cell."""


def step(road, time, positions, offsets, cycle, greens, rule="platoon"):
    """One step of a ring of booleans. Returns the new ring and the number of moves."""
    n = len(road)
    lights = zip(positions, offsets, greens, strict=True)
    red = {line for line, offset, green in lights if (time - offset) % cycle >= green}

    held = [road[i] and (i + 1) % n in red for i in range(n)]
    blocks = held if rule == "platoon" else road
    for i in 2 * list(reversed(range(n))):  # two laps upstream: a hold may cross the wrap
        held[i] = held[i] or (road[i] and blocks[(i + 1) % n])

    moves = [road[i] and not held[i] for i in range(n)]
    return [held[i] or moves[i - 1] for i in range(n)], sum(moves)
