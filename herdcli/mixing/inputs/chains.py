"""A calibration's chains as a file, from which a run that was stopped goes on."""

from dataclasses import asdict
from pathlib import Path

from herdcli.errors import InputError
from herdcli.inputs.stored import Stored, convert, encode, floats, read_stored
from herdcli.mixing.model.calibration import Calibration
from herdcli.mixing.model.randomised import RandomisedChains
from herdcli.mixing.model.sampler import Chains

KIND = "mixing-chains"


def encode_chains(chains: Chains | RandomisedChains, calibration: Calibration, seed: int) -> bytes:
    """The bytes of `chains` as an npz file, marked with the `calibration` and `seed` they serve."""
    return encode(KIND, {"digest": calibration.digest, "seed": seed}, asdict(chains), form="npz")


def load_chains(
    path: Path, calibration: Calibration, seed: int
) -> Chains | RandomisedChains | None:
    """None if they are of other inputs, or of another seed."""

    def build(stored: Stored) -> Chains | RandomisedChains | None:
        made_from = stored.inputs["digest"], stored.inputs["seed"]
        return chains_of(stored) if made_from == (calibration.digest, seed) else None

    try:
        return read_stored(path, KIND, build)
    except InputError:
        raise InputError(
            f"{path} is damaged, or is not chains that this herd saved. Delete it to start again."
        ) from None


def chains_of(stored: Stored) -> Chains | RandomisedChains:
    """The chains that `stored` holds, of either sampler."""
    count, size = floats(stored.result["points"], None, None).shape
    floats(stored.result["draws"], None, count, size)
    if "proposal" not in stored.result:
        floats(stored.result["peaks"], count, size)
        floats(stored.result["warm_up"], None, count, None)
        return convert(stored.result, RandomisedChains)
    chains = convert(stored.result, Chains)
    floats([chains.log_likelihood, chains.log_density], 2, count, finite=False)
    floats([chains.proposal.centre, *chains.proposal.spread], size + 1, size)
    return chains
