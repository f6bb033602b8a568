"""`shaftguard design`: calculators for switches, springs, bearings and the swirl turbine.

The calculators read the options by name and hold their defaults, which depend on `--kind`.
"""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from shaftguard_cli.common import JsonFlag, print_json

group = typer.Typer(
    no_args_is_help=True,
    help="Size a switch, spring, bearing or turbine stage.\n\n"
    'Write quantities with their units, like --gap "6 mm". Options left out take the values of a '
    "worked example, which the first table shows. A failed check exits with status 1.",
)

Text = str | None
Plot = Annotated[Path | None, Option(metavar="FILE", help="Write a plot: .png, .svg or .pdf.")]


def _run(context: typer.Context, plot: Path | None, json: bool) -> None:
    from shaftguard.design import calculate
    from shaftguard.design.show import plot_sheet, print_sheet

    given = {name: text for name, text in context.params.items() if name not in ("plot", "json")}
    sheet = calculate(str(context.command.name), given)
    if plot:
        plot_sheet(sheet, plot)
    if json:
        print_json(sheet.as_json())
    else:
        print_sheet(sheet)
    if not sheet.ok:
        raise typer.Exit(1)


@group.command()
def switch(
    context: typer.Context,
    kind: Annotated[Text, Option(help="bolt, rocker or segment.")] = None,
    rated_speed: Annotated[Text, Option(help="Speed of normal running.")] = None,
    trip_speed: Annotated[Text, Option(help='Wanted speed, like "114 %" or "380 rpm".')] = None,
    measured: Annotated[
        Text, Option(help="Speed at which a test tripped; gives the next adjustment.")
    ] = None,
    electronic_trip: Annotated[
        Text, Option(help="Check that the switch strikes above this speed.")
    ] = None,
    mass: Annotated[Text, Option(help="Moving mass.")] = None,
    radius: Annotated[Text, Option(help="Of its centre of mass from the shaft's axis.")] = None,
    spring_rate: Annotated[Text, Option(help="Force per travel.")] = None,
    preload: Annotated[Text, Option(help="By default, enough to hold it to rated speed.")] = None,
    gap: Annotated[Text, Option(help="Travel to the latch.")] = None,
    arm: Annotated[Text, Option(help="Rocker, segment: pivot to mass.")] = None,
    spring_arm: Annotated[Text, Option(help="Rocker, segment: pivot to spring.")] = None,
    striker_arm: Annotated[Text, Option(help="Rocker, segment: pivot to striking point.")] = None,
    counter_mass: Annotated[Text, Option(help="Rocker: the countermass.")] = None,
    counter_radius: Annotated[
        Text, Option(help="Rocker: its radius from the shaft's axis.")
    ] = None,
    counter_arm: Annotated[Text, Option(help="Rocker: pivot to countermass.")] = None,
    plot: Plot = None,
    json: JsonFlag = False,
) -> None:
    """Find when a centrifugal switch strikes, and the spring, preload or gap for a trip speed."""
    _run(context, plot, json)


@group.command()
def spring(
    context: typer.Context,
    rate: Annotated[Text, Option(help="Wanted force per travel.")] = None,
    preload: Annotated[Text, Option(help="Force at the installed length.")] = None,
    installed_length: Annotated[Text, Option(help="Length when fitted.")] = None,
    stroke: Annotated[Text, Option(help="Further compression in service.")] = None,
    mean_diameter: Annotated[Text, Option(help="Of the coils.")] = None,
    wire_diameter: Annotated[
        Text, Option(help="By default, the thinnest standard wire that passes.")
    ] = None,
    seating: Annotated[Text, Option(help="0.5 for guided ends, 1 for pivots, 2 if free.")] = None,
    strength: Annotated[Text, Option(help="Tensile strength of the wire.")] = None,
    shear_modulus: Annotated[Text, Option(help="Of the wire.")] = None,
    plot: Plot = None,
    json: JsonFlag = False,
) -> None:
    """Size a compression spring and check it after EN 13906-1."""
    _run(context, plot, json)


@group.command()
def pad(
    context: typer.Context,
    kind: Annotated[Text, Option(help="thrust or journal.")] = None,
    load: Annotated[Text, Option(help="On one bearing.")] = None,
    supply: Annotated[Text, Option(help="Oil pressure.")] = None,
    speed: Annotated[Text, Option(help="Of the shaft.")] = None,
    film: Annotated[Text, Option(help="Design film; for a journal, its radial clearance.")] = None,
    least_film: Annotated[
        Text, Option(help='Share of the film that must remain, like "50 %".')
    ] = None,
    oil: Annotated[Text, Option(help='Like "ISO VG 46".')] = None,
    temperature: Annotated[Text, Option(help="Of the oil.")] = None,
    stop_time: Annotated[Text, Option(help="How long the accumulator must last.")] = None,
    outer_radius: Annotated[Text, Option(help="Of the pad or shaft.")] = None,
    recess_radius: Annotated[Text, Option(help="Thrust: of the central recess.")] = None,
    half_angle: Annotated[Text, Option(help="Thrust: of a cone; 90 deg is flat.")] = None,
    feed: Annotated[Text, Option(help="Thrust: capillary or constant-flow.")] = None,
    length: Annotated[Text, Option(help="Journal: axial length.")] = None,
    land: Annotated[Text, Option(help="Journal: width of the lands.")] = None,
    recesses: Annotated[Text, Option(help="Journal: how many.")] = None,
    plot: Plot = None,
    json: JsonFlag = False,
) -> None:
    """Size a hydrostatic thrust pad or journal, its pump and its accumulator."""
    _run(context, plot, json)


@group.command()
def air_bearing(
    context: typer.Context,
    kind: Annotated[Text, Option(help="cone, flat, porous, spiral or rotor.")] = None,
    least_gap: Annotated[Text, Option(help="Thinnest film allowed.")] = None,
    supply: Annotated[
        Text, Option(help='All but spiral: gauge, unless written like "3 bar abs".')
    ] = None,
    load: Annotated[Text, Option(help="All but rotor: axial load.")] = None,
    inner_radius: Annotated[
        Text, Option(help="All but rotor; 0 mm closes the centre of a pad.")
    ] = None,
    outer_radius: Annotated[Text, Option(help="All but rotor.")] = None,
    speed: Annotated[Text, Option(help="Cone, flat, spiral: of the shaft.")] = None,
    stop_time: Annotated[
        Text, Option(help="Cone, flat, porous: how long the receiver must last.")
    ] = None,
    feed: Annotated[Text, Option(help="Cone, flat: groove or holes.")] = None,
    feed_radius: Annotated[Text, Option(help="Cone, flat: of the feed circle.")] = None,
    pocket_volume: Annotated[Text, Option(help="Cone, flat: of the groove or pockets.")] = None,
    wall_angle: Annotated[Text, Option(help="Cone: from the radial plane.")] = None,
    nozzles: Annotated[Text, Option(help="Cone, flat, rotor: how many.")] = None,
    nozzle_diameter: Annotated[Text, Option(help="Cone, flat, rotor: bore.")] = None,
    flow_coefficient: Annotated[Text, Option(help="Cone, flat, rotor: of the nozzles.")] = None,
    mass: Annotated[
        Text, Option(help="Cone, rotor: of the rotor; gives a cone's whirl onset.")
    ] = None,
    permeability: Annotated[Text, Option(help="Porous: of the wall.")] = None,
    wall_thickness: Annotated[Text, Option(help="Porous: of the wall.")] = None,
    groove_depth: Annotated[Text, Option(help="Spiral: of the grooves.")] = None,
    jet_coefficient: Annotated[
        Text, Option(help="Rotor: jet speed over the loss-free one.")
    ] = None,
    brake: Annotated[Text, Option(help="Rotor: braking torque.")] = None,
    strength: Annotated[Text, Option(help="Rotor: of its material.")] = None,
    plot: Plot = None,
    json: JsonFlag = False,
) -> None:
    """Size an air bearing, or estimate the air-driven rotor."""
    _run(context, plot, json)


@group.command()
def turbine(
    context: typer.Context,
    stage: Annotated[
        Text, Option(help="1 or 2: which stage of the thesis gives the defaults.")
    ] = None,
    head: Annotated[Text, Option(help="Across this stage.")] = None,
    diameter: Annotated[Text, Option(help="Of the runner.")] = None,
    hub_diameter: Annotated[Text, Option(help="Of the runner's hub.")] = None,
    unit_flow: Annotated[Text, Option(help="Q11 in m^0.5/s, as a plain number.")] = None,
    unit_speed: Annotated[Text, Option(help="n11 in rpm*m^0.5, as a plain number.")] = None,
    efficiency: Annotated[Text, Option(help="Hydraulic efficiency.")] = None,
    mass: Annotated[Text, Option(help="Of the rotor.")] = None,
    inertia: Annotated[Text, Option(help="Of all that turns once the load is lost.")] = None,
    to_bearing: Annotated[Text, Option(help="Centre of gravity to the rolling bearing.")] = None,
    to_bush: Annotated[Text, Option(help="Centre of gravity to the bush.")] = None,
    shaft_diameter: Annotated[Text, Option(help="Between the bearings.")] = None,
    seat_diameter: Annotated[Text, Option(help="Of the shaft at the runner.")] = None,
    key_length: Annotated[Text, Option(help="Of the runner's key.")] = None,
    key_width: Annotated[Text, Option(help="Of the runner's key.")] = None,
    key_depth: Annotated[Text, Option(help="Of its groove in the hub.")] = None,
    hub_pressure: Annotated[Text, Option(help="Base pressure of the hub's material.")] = None,
    rating: Annotated[Text, Option(help="Dynamic rating of the rolling bearing.")] = None,
    bush_diameter: Annotated[Text, Option(help="Bore of the bush.")] = None,
    bush_length: Annotated[Text, Option(help="Length of the bush.")] = None,
    clearance: Annotated[Text, Option(help="Radial clearance of the bush.")] = None,
    temperature: Annotated[Text, Option(help="Of the water.")] = None,
    plot: Plot = None,
    json: JsonFlag = False,
) -> None:
    """Scale one stage of a swirl turbine and check its shaft, key and bearings."""
    _run(context, plot, json)
