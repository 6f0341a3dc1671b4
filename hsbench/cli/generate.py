import click

import hsbench
from hsbench.cli._instances import save_and_say


@click.command("generate")
@click.argument("scenario", required=False)
@click.option("--seed", type=click.IntRange(min=0), default=0, help="The suites hold seeds below 200.")
@click.option("--set", "settings", multiple=True, metavar="KEY=VALUE", help="Override a parameter.")
@click.option("-o", "--out", help="The instance file; SCENARIO-SEED.json by default.")
def command(scenario: str | None, seed: int, settings: tuple[str, ...], out: str | None) -> None:
    """Make an instance of a scenario, or with your own FILE.py:FUNCTION.

    Without either, list the scenarios and their parameters.
    """
    from hsbench.solver.parameters import spell_parameters
    from hsbench.sources.generator import Generator, installed_generators, named_function

    if scenario is None:
        for name in installed_generators():
            defaults = Generator(*named_function(name)).defaults
            click.echo(f"{name:<24}" + " ".join(spell_parameters(dict([each])) for each in defaults.items()))
        return
    overrides = {key.strip(): value.strip() for key, _, value in (each.partition("=") for each in settings)}
    if len(overrides) < len(settings) or not all("=" in each for each in settings):
        raise hsbench.InputError("expected PARAMETER=VALUE with each parameter once", place="--set")
    instance = Generator.of(scenario, overrides).draw(seed)
    save_and_say(instance, out or f"{instance.name}.json")
