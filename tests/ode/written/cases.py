"""Small scenarios that between them use every rule that an exported file must follow."""

from pathlib import Path

import epitwin

_SIR = """
name = "case"
days = 60
transitions = [
  {{ from = "S", to = "I", rate = "beta", contact = "I" }},
  {{ from = "I", to = "R", {recovery} }},
  {transitions}
]
{top}
[parameters]
beta = 0.5
gamma = 0.2
{parameters}
[compartments]
S = "rest"
I = 40
R = 0
V = 0
"""
_POLICIES = """
season = { year = 25, high = 0.3, factor = "winter" }
interventions = [
  { when = "I > limit and t > 3", until = "I < 100 and t > 20", scale = { beta = "1 - cut" } },
  { start = "begin", end = 33.5, scale = { beta = 0.8 } },
  { start = 50, end = 60, scale = { late = 3 } },
]
events = [
  { day = 0, from = "S", to = "I", people = 5, infection = true },
  { day = 10, every = 7, end = 45, from = "S", to = "V", share = "pulse" },
  { day = 10, from = "I", to = "R", people = 30 },
  { day = 20.25, from = "R", to = "S", people = 1e6 },
  { day = 60, from = "S", to = "I", people = "late", infection = true },
]
"""
_SETTINGS = (
    "winter = 1.4\nlimit = 200\ncut = 0.7\nbegin = 12.5\npulse = 0.05\ndoses = 150\nlate = 9\n"
)
_DOSES = '{ from = "S", to = "V", per_day = "doses * (t >= 25)" },'
_GRID = """grid.neighbours = %d
grid.width = 60
grid.height = 60
grid.wrap = false
grid.moves = 0.05
grid.far_contacts = "far"
"""
_GAMMA = 'after = { dist = "gamma", mean = "stay", sd = 3.6 }'
_GROUPS = """
[groups]
names = ["young", "mid", "old"]
sizes = [3, 5, 2]
reciprocal = true
contacts.home = [[1, 0.5, "visits"], [0.3, 1, 0.2], [0.1, 0.5, 0.7]]
contacts.school = { matrix = [[1, 0.1, 0], [0.1, 0, 0], [0, 0, 0]], weight = "open" }
"""
_AWKWARD = """β beta if np ﬁ fi µ μ p where exp state _x x_x inf Inf TRUE e list days hazard_1
initial_c total function clock recursive given"""


def _sir(top, parameters="", transitions="", recovery='rate = "gamma"'):
    return _SIR.format(top=top, parameters=parameters, transitions=transitions, recovery=recovery)


def _network(kind):
    return f'population = 3000\nnetwork = {{ {kind}, far_contacts = "far" }}\n'


TEXTS = {
    "policies": _sir("population = 4000" + _POLICIES, _SETTINGS, _DOSES),
    "tables": _sir(
        "population = 4000\ninterventions = [{ start = 20, scale = { waning = 2, p = 0.5 } }]",
        "waning = { days = [5, 15.5, 30], values = [0.01, 0.05, 0.002] }\n"
        'p = 0.6\nback = "waning / 2"\n'
        'care = { days = [10, 20, 40], values = [0, 0.3, 0.1], between = "lines" }\nat = 41.2',
        """{ from = "R", to = { S = "p", V = "1 - p" }, rate = "back" },
        { from = "I", to = "V", rate = "care + 30 * (at < t < at + 0.02)" },
        { from = "V", to = "S", rate = "5 / V" },
        { from = "R", to = "V", rate = "0.01 * V / (V + R)" },
        { from = "V", to = "R", rate = "0.01 * sqrt(I / N) * floor(t / 20) * exp(-t / 90)^2" },""",
    ),
    "sliding": _sir(
        "population = 4000", "", '{ from = "I", to = "V", rate = "where(I > 300, 1, 0)" },'
    ),
    "trough": _sir(
        "population = 1e6\ninterventions = [{ start = 10, end = 250, scale = { beta = 0 } }]"
    ).replace("days = 60", "days = 500"),
    "stays": _sir(
        """population = 4000
        variation = { susceptibility = 0.3 }
        distancing = { share = "keen", factor = 0.6 }
        interventions = [{ when = "I > 150", until = "t >= 40", scale = { stay = "faster" } }]
        events = [{ day = 15, every = 20, from = "S", to = "I", people = 20 }]""",
        "stay = 6\nfaster = 0.6\nkeen = 0.3",
        recovery=_GAMMA,
    ),
    "groups": _sir(
        """population = 6000
        interventions = [
          { start = 10, end = 30, scale = { open = 0.2, visits = 0.5, "beta[old]" = 0.5 } },
          { when = "I[old] > 0.02 * N[old]", scale = { gamma = [1, 1.2, 1.5] } },
        ]
        events = [
          { day = 5, to = "I", people = 30, groups = ["mid", "old"], infection = true },
          { day = 12, every = 12, from = "S", to_group = "next", share = 0.1 },
          { day = 18, from = "S", people = "leave" },
        ]"""
        + _GROUPS,
        "open = 1\nvisits = 0.3\ndoses = 120\nleave = [10, 20, 5000]\nmu = [0.001, 0.002, 0.01]",
        """{ from = "S", to = "V", per_day = "doses * (t > 8)", groups = ["mid", "old"] },
        { to = "S", per_day = "0.002 * N" },
        { from = "R", rate = "mu * I[] / N[]" },
        { from = "I", to_group = "next", rate = 0.01 },""",
        _GAMMA.replace('"stay"', '"1 / gamma"'),
    ),
    "grid": _sir(_GRID % 8 + _POLICIES, _SETTINGS + "far = 0.1", _DOSES),
    "town": _sir(
        _GRID % 4
        + 'distancing = { share = 0.5, factor = "careful" }\n'
        + "hubs = [{ x = 9, y = 9, radius = 9, strength = 0.6 }]\n"
        + 'events = [{ day = 9, from = "I", to = "R", share = 0.3 }]',
        "far = 0.1\ncareful = 0.6\nstay = 5",
        '{ from = "S", to = "V", rate = 0.1, contact = { I = 1, V = 0.2 }, infection = false },',
        _GAMMA,
    ),
    "cohorts": _sir(_GRID % 4 + _GROUPS, "far = 0.3\nopen = 0.8\nvisits = 0.3"),
    "network": _sir(
        _network('kind = "small-world", degree = 4, rewire = 0.1')
        + 'events = [{ day = 9, from = "S", to = "V", share = 0.2 }]',
        "far = 0.1",
    ),
    "households": _sir(
        _network('kind = "households", sizes = { 1 = 0.3, 2 = 0.3, 3 = 0.4 }') + _POLICIES,
        _SETTINGS + "far = 0.4",
        _DOSES,
    ),
    "homes": _sir(
        _network('kind = "households", sizes = { 2 = 1 }')
        + "distancing = { share = 0.5, factor = 0.6 }",
        "far = 0.6\nstay = 5",
        recovery=_GAMMA,
    ),
    "names": r"""
name = "a \"\"\" \\ \n name --> <b> & @days@ {x} %"
description = "It's \"quoted\",\r\nstop('x') \\N{ \u0000 \u2028 ]]> \\end{align*} coding: ascii"
days = 20
population = 1000
transitions = [
  { from = "c", to = "T", rate = "lambda * β * beta * if * np * ﬁ * fi * µ * μ", contact = "T" },
  { from = "T", to = { time = "p", "感染" = "1 - p" }, rate = "where * exp(-exp) / -(-state * 2)" },
  { from = "time", to = "infections", rate = "_x * x_x * inf * Inf * TRUE * e * list * days" },
  { from = "infections", to = "Ï", rate = "hazard_1 * initial_c * total * function" },
  { from = "Ï", to = "c", rate = "clock * recursive * given" },
]
interventions = [{ start = 5, scale = { lambda = 0.9 } }]
[groups]
names = ["0-4 \"yrs\\ $x_{#%", "0 4 yrs x", "ü^~&<'s"]
sizes = [1, 2, 3]
[compartments]
c = "rest"
T = 10
time = 0
"感染" = 0
infections = 0
"Ï" = 0
[parameters]
lambda = [0.9, 0.8, 0.7]
"""
    + "".join(f'"{name}" = {0.97 - at / 100}\n' for at, name in enumerate(_AWKWARD.split())),
}


def case(name, **overrides):
    Path(f"{name}.toml").write_text(TEXTS[name], encoding="utf-8")
    return epitwin.load(f"{name}.toml", overrides)
