import math
import operator

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hybridwave import InputError
from hybridwave.description.scope import Scope
from hybridwave.description.units import LENGTHS, UNITS, spell_frequency, unit_name

MM = Scope.of(1e-3, {"half": "a/2", "a": "0.9 in", "n": 3})
seeded = settings(max_examples=150, deadline=None, derandomize=True, database=None)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("half - 1 cm", "length", 1.43),
        ("1 in/2", "length", 12.7),
        ("250\u00b5m + 250 \u03bcm + 500 Microns", "length", 1),
        ("\u221210 MIL", "length", -0.254),
        ("10GHz", "frequency", 1e10),
        (" 1.5e3\u00a0mhz ", "frequency", 1.5e9),
        ("pi * 1 rad - 90°", "angle", 90),
        ("1700 G", "flux density", 0.17),
        ("58 MS/m", "conductivity", 5.8e7),
        ("SIN(30 deg) + cos(Pi)", None, -0.5),
        ("-2**2 + 2^3^2 - 8/4/2", None, 507),
        ("max(a, 1 cm) / (2 * half) * n", None, 3),
        ("4 - 0.1j", None, 4 - 0.1j),
    ],
)
def test_values(text, kind, value):
    assert MM.value(text, "key", kind) == pytest.approx(value, 1e-14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("9**9**9", "not a finite number"),
        ("1/0", "division by zero"),
        ("(" * 2000 + "1" + ")" * 2000, "nested too deeply"),
        ("-" * 4000 + "1", "nested too deeply"),
        ("1+" * 9000, "longer than"),
        ("__import__('os').getcwd()", "is not a function"),
        ("a.real", "put an operator before"),
        ("8,2 mm", "decimal point"),
        ("-3/8 in", r"write 3 in/8 for a fraction"),
        ("2a", r"write 2\*a"),
        ("haf", "did you mean 'half'"),
        ("3 mw", "not a unit"),
        ("1 mm + 1 GHz", "mixes frequency with length"),
        ("10 GHz", "give a unit of length"),
        ("2j", "complex"),
        ("", "ends where a number"),
    ],
    ids=lambda text: text[:20],
)
def test_faults_name_the_key_and_the_cause(text, words):
    with pytest.raises(InputError, match=words) as caught:
        MM.real(text, "radius", "length")
    assert caught.value.key == "radius"


def test_parameters_may_form_a_long_chain_but_not_a_circle():
    chain = {f"p{n}": f"p{n + 1} + 1" for n in range(3000)}
    assert Scope.of(1, chain | {"p3000": 0}).real("p0", "") == 3000
    with pytest.raises(InputError, match="defined in a circle"):
        Scope.of(1, chain | {"p3000": "p0"})
    with pytest.raises(InputError, match="not a finite number"):
        Scope.of(1, {f"p{n}": f"p{n + 1} * p{n + 1}" for n in range(50)} | {"p50": 9})


OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul}
trees = st.recursive(
    st.floats(-100, 100).map(lambda x: (repr(x), x)),
    lambda inner: st.builds(
        lambda a, symbol, b: (f"({a[0]} {symbol}{b[0]})", OPERATORS[symbol](a[1], b[1])),
        inner,
        st.sampled_from([*OPERATORS]),
        inner,
    ),
    max_leaves=10,
)


@seeded
@given(trees)
def test_arithmetic_is_that_of_floats(tree):
    assert MM.value(tree[0], "") == tree[1]


@seeded
@given(st.lists(st.sampled_from([*"0129.e+-*/^(), ja°_'\u00b2\u0663\n", "**", "mm", "GHz", "sqrt(", "min(", "1e308"])))
def test_any_text_gives_a_finite_number_or_an_input_error(pieces):
    try:
        value = MM.real("".join(pieces), "key", "length")
    except InputError:
        return
    assert math.isfinite(value)


@pytest.mark.parametrize("units", LENGTHS)
def test_a_length_with_its_unit_is_the_same_in_every_model(units):
    assert Scope.of(LENGTHS[units], {}).real("1000 mil", "", "length") * LENGTHS[units] == pytest.approx(0.0254)


def test_letter_case_never_turns_one_unit_into_another():
    for name in UNITS:
        assert unit_name(name) == name
        assert {unit_name(name.upper()), unit_name(name.lower())} <= {name, None} or name.upper() in UNITS
    assert unit_name("mw") is None
    assert unit_name("ms/m") is None


@seeded
@given(st.floats(1e-2, 1e15))
def test_a_frequency_reads_back_as_it_is_spelled(hertz):
    assert MM.real(spell_frequency(hertz), "", "frequency") == pytest.approx(hertz, 1e-5)
