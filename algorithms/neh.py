"""NEH."""

from shopbeam.algorithms.chains import construct, leader
from shopbeam.algorithms.orders import by_total
from shopbeam.algorithms.search import Search
from shopbeam.model.chain_rules import ChainRules


def neh(search: Search) -> None:
    """Nawaz, Enscore and Ham (Omega, 1983), with Taillard's acceleration (EJOR, 1990).

    The sort is stable, and a job takes the first of its best positions.
    """
    chains = search.engine.chains(by_total(search.times)[None], 0, ChainRules())
    construct(search, chains)
    search.best.offer(leader(chains))
