import io
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from PIL import Image

import hybridwave as hw
from hybridwave.views.sketch import Sketch

K = 2 * np.pi * np.linspace(6e9, 12e9, 61) / 299_792_458
BETA = np.sqrt(np.where(np.pi / 22.86e-3 < K, K**2 - (np.pi / 22.86e-3) ** 2, np.nan))


def curve(ax, name):
    return next(line for line in ax.lines if line.get_label().startswith(name)).get_xydata().T


def length(sketch, role):
    return sum(abs(np.diff(line)).sum() for one in sketch.boundaries if one.role == role for line in one.lines)


def test_every_plot_draws_on_the_callers_axes_alone(guide, wave):
    plots = [guide.plot, guide.plot_phase, guide.plot_smith, guide.plot_group_delay, guide.plot_convergence]
    for plot in [*plots, guide.problem.model.plot, wave.plot_mesh]:
        figure, (ax, other) = plt.subplots(2)
        assert plot(ax) is ax
        assert ax.has_data()
        assert not other.has_data()
        assert plt.get_fignums() == [figure.number]
        plt.close(figure)


def test_the_curves_of_a_plain_guide_are_its_closed_forms(guide):
    ax = guide.plot()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Frequency (GHz)", "|S| (dB)")
    assert curve(ax, "S21")[1] == pytest.approx(0 * BETA, abs=1e-3, nan_ok=True)

    gigahertz, degrees = curve(guide.plot_phase(entries="s21"), "S21")
    assert np.nanmax(abs(np.diff(degrees))) < 180, "a line joins the two ends of a turn"
    assert degrees[np.isfinite(gigahertz)] == pytest.approx(
        np.angle(np.exp(-0.04j * BETA), True), abs=0.01, nan_ok=True
    )

    assert [1, 1j] @ curve(guide.plot_smith(entries=["S21"]), "S21") == pytest.approx(
        np.exp(-0.04j * BETA), abs=1e-4, nan_ok=True
    )
    ax = guide.plot_group_delay()
    assert ax.get_ylabel() == "Group delay (ns)"
    assert curve(ax, "S21")[1] == pytest.approx(0.04 * K / BETA / 0.299792458, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("quantity", "label", "of"),
    [("magnitude", "|Ez| (V/m)", abs), ("real", "Re Ez (V/m)", np.real), ("phase", "(°)", partial(np.angle, deg=True))],
)
def test_each_pixel_of_a_field_is_the_closed_form(wave, te10, quantity, label, of):
    ax = wave.plot(quantity=quantity, window=((12, 2), (2, 20)))
    (image,) = ax.images
    rows, columns = image.get_array().shape
    exact = of(te10(2 + 10 * (np.arange(columns) + 0.5) / columns, 2 + 18 * (np.arange(rows)[:, None] + 0.5) / rows))
    assert abs(image.get_array() - exact).max() < 1e-4 * abs(exact).max()
    assert label in image.colorbar.ax.get_ylabel()
    assert (ax.get_xlabel(), ax.get_xlim()) == ("x (mm)", (2, 12))


def test_open_space_is_interpolated_closely_and_never_across_a_sheet():
    strip = hw.Model("h-wave", units="mm", shapes=[hw.Sheet([(0, -10), (3, 10)])], exterior=hw.Exterior())
    field = strip.scatter("10 GHz", direction=0, tolerance=1e-2).field("10 GHz")
    (image,) = field.plot(quantity="real", window=((-40, -40), (40, 40))).images
    pixels = image.get_array()
    x = -40 + 80 * (np.arange(len(pixels)) + 0.5) / len(pixels)
    assert abs(pixels[::7] - field.at(x, x[::7, None]).real).max() < 0.01 * abs(pixels).max()


def test_the_arrows_of_power_point_along_the_guide(wave):
    arrows = next(one for one in wave.plot(quantity="power").collections if hasattr(one, "U"))
    assert arrows.U.min() > 0
    assert abs(arrows.V).max() < 0.01 * arrows.U.max()


def test_bad_arguments_are_named(guide, wave):
    with pytest.raises(hw.InputError, match=r"quantity.*did you mean 'phase'"):
        wave.plot(quantity="phaze")
    with pytest.raises(hw.InputError, match=r"window.*opposite corners"):
        wave.plot(window=(0, 1, 0, 1))
    with pytest.raises(hw.InputError, match=r"entries.*there is no S31"):
        guide.plot(entries=["S31"])
    with pytest.raises(hw.InputError, match="go by name"):
        wave.plot("phase")
    assert not plt.get_fignums()


def test_the_sketch_has_every_material_and_wall():
    model = hw.Model(
        "h-wave",
        units="in",
        materials={"ring": hw.Material(eps=3)},
        shapes=[
            hw.Rectangle((0, 0), (10, 6)),
            hw.Circle((5, 3), 2, material="ring"),
            hw.Circle((5, 3), 1, material="metal"),
            hw.Sheet([(1, 0), (1, 2)]),
        ],
        ports=[hw.Port((0, 0), (0, 6))],
        wall_segments=[hw.Wall((0, 6), (10, 6))],
    )
    sketch = Sketch.of(model)
    areas = {region.name: region.area.area for region in sketch.regions.values()}
    assert areas == pytest.approx({"air": 60 - 4 * np.pi, "ring": 3 * np.pi, "metal": np.pi}, rel=1e-3)
    lengths = [length(sketch, role) for role in ("port", "magnetic wall", "electric wall")]
    assert lengths == pytest.approx([6, 10, 16 + 2 * np.pi + 2], rel=1e-3)
    assert sketch.entrances[0].outward == pytest.approx(-1)
    assert "electric wall" in [text.get_text() for text in model.plot().get_legend().texts]


def test_a_slanted_flange_is_drawn_with_its_bump_and_its_groove():
    model = hw.Model(
        "e-wave",
        units="mm",
        shapes=[hw.Circle((3, 3), 1, material="metal"), hw.Polygon([(-2, -2), (-1, -3), (1, -1), (0, 0)])],
        exterior=hw.Exterior(flange=hw.Flange((0, 0), (-1, 1))),
    )
    metal = Sketch.of(model).area(holds_field=False)
    assert metal.intersection(shapely.box(-10, -10, 10, 10)).area == pytest.approx(200 + np.pi / 2 - 4, abs=0.01)


def test_models_fields_and_results_show_themselves_in_a_notebook(guide, wave):
    for shown in (guide.problem.model, wave):
        assert Image.open(io.BytesIO(shown._repr_png_())).width > 300
    assert "within the tolerance" in guide._repr_html_()
    assert not plt.get_fignums()


def test_the_ends_of_a_periodic_cell_are_not_drawn_as_walls():
    model = hw.Model("e-wave", units="mm", shapes=[hw.Rectangle((0, 0), (6, 10))])
    problem = hw.Problem(model, hw.Bands("20 GHz", period=(6, 0)))
    lengths = {
        one.get_label(): sum(np.hypot(*np.diff(line, axis=0).T).sum() for line in one.get_segments())
        for one in problem.plot().collections
    }
    assert lengths == pytest.approx({"electric wall": 12, "periodic end": 20})
