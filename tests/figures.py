"""Read the exhibits of a replication."""


def drawn(exhibits):
    """Return the numbers of the default's figures that have panels, in order."""
    own = [each for each in exhibits.values() if each.charts and not each.reading]
    return [int(each.name.removeprefix("Figure ")) for each in own]


def curves(exhibit, panel):
    """Return the values of each curve in one of a figure's panels, by label."""
    (chart,) = (each for each in exhibit.charts if each.title == panel)
    return {curve.label: curve.y for curve in chart.curves}


def by_id(findings):
    return {each.id: each for each in findings}


def reproduced(findings):
    return sum(each.status == "reproduced" for each in findings)
