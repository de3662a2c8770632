"""Twins of kernels/vary.cu: crossover and mutation of permutations."""

from collections.abc import Sequence

from gpusolve.engine.random import Random

Genes = Sequence[int]


def cuts(length: int, random: Random) -> tuple[int, int]:
    low, high = sorted((random.below(length), random.below(length)))
    return low, high + 1


def partially_mapped(a: Genes, b: Genes, begin: int, end: int) -> list[int]:
    mapped = dict(zip(a[begin:end], b[begin:end], strict=True))
    child = list(a)
    for k in [*range(begin), *range(end, len(a))]:
        child[k] = b[k]
        while child[k] in mapped:
            child[k] = mapped[child[k]]
    return child


def order(a: Genes, b: Genes, begin: int, end: int) -> list[int]:
    rest = [gene for gene in [*b[end:], *b[:end]] if gene not in a[begin:end]]
    return [*rest[len(a) - end :], *a[begin:end], *rest[: len(a) - end]]


def reordered(a: Genes, b: Genes, begin: int, end: int) -> list[int]:
    """a, with the genes between the cuts in b's order."""
    return [*a[:begin], *(gene for gene in b if gene in a[begin:end]), *a[end:]]


def edge_recombination(a: Genes, b: Genes, random: Random) -> list[int]:
    adjacent: dict[int, list[int]] = {gene: [] for gene in a}
    for parent in a, b:
        for k, gene in enumerate(parent):
            for own, other in (parent[k - 1], gene), (gene, parent[k - 1]):
                adjacent[own] += [other] if other not in (own, *adjacent[own]) else []
    child: list[int] = []
    unused = sorted(a)
    gene = a[0]
    while True:
        unused[unused.index(gene)] = unused[0]
        unused = unused[1:]
        child = [*child, gene]
        ties = random.bits()
        if not unused:
            return child
        options = [
            (sum(each in unused for each in adjacent[other]), ties >> 8 * j & 255, j, other)
            for j, other in enumerate(adjacent[gene])
            if other in unused
        ]
        gene = min(options)[3] if options else unused[(ties >> 32) * len(unused) >> 32]


def crossed(a: Genes, b: Genes, operators: Sequence[str], random: Random) -> list[int]:
    operator = operators[random.below(len(operators))]
    if operator == "edge":
        return edge_recombination(a, b, random)
    begin, end = cuts(len(a), random)
    if operator == "one-point":
        return reordered(a, b, end - 1, len(a))
    return {"pmx": partially_mapped, "order": order, "two-point": reordered}[operator](
        a, b, begin, end
    )


def mutated(genes: Genes, operators: Sequence[str], rate: float, random: Random) -> list[int]:
    source = random.below(len(genes))
    target = random.below(max(len(genes) - 1, 1))
    target += target >= source and len(genes) > 1
    operator = operators[random.below(len(operators))] if random.chance(rate) else None
    mutant = list(genes)
    low = min(source, target)
    high = max(source, target)
    if operator == "swap":
        mutant[low], mutant[high] = mutant[high], mutant[low]
    elif operator == "inversion":
        mutant[low : high + 1] = mutant[low : high + 1][::-1]
    elif operator == "insertion":
        mutant.insert(target, mutant.pop(source))
    return mutant
