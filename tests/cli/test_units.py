"""Quantities with units, through the program."""

CHANNEL = """\
units = "si"
[mesh]
box = {{ size = [{0}, {1}], cells = [6, 3] }}
[gas]
name = "nitrogen"
[velocity]
rule = "half-range-hermite"
points = 8
[boundary]
left = {{ type = "pressure", pressure = {2}, temperature = {3} }}
right = {{ type = "pressure", pressure = 100, temperature = {3} }}
bottom = {{ type = "symmetry" }}
top = {{ type = "wall", temperature = {3} }}
"""
WITH_UNITS = CHANNEL.format('"0.3 mm"', '"50 µm"', '"2 mbar"', '"25 °C"')


def test_units_give_the_run_of_plain_numbers(rarefy):
    plain = rarefy.case(CHANNEL.format(3e-4, 5e-5, 200, 298.15), "plain.toml")
    expected = rarefy.run(plain, "boundary.right.pressure=50", output="plain").summary
    found = rarefy.run(rarefy.case(WITH_UNITS), "boundary.right.pressure=0.5 hPa").summary
    assert found["case"] == expected["case"]
    assert found["boundaries"] == expected["boundaries"]
    assert found["boundaries"]["right"]["mass_flow"] != 0


def test_a_unit_of_the_wrong_kind_is_refused(rarefy):
    case = rarefy.case(WITH_UNITS.replace("2 mbar", "300 l/s"))
    message = rarefy("check", case, expect=2).stderr
    assert 'case.toml:10: boundary.left.pressure = "300 l/s": that is a volume flow' in message
    assert "Give a pressure, in units such as Pa, mbar or Torr" in message
