"""scripts/benchmark"""

from benchmarks import counts, harness, own_ideas, proofs, quality, regions, rounds, scale, studies

if __name__ == "__main__":
    harness.main(
        "Measures gpusolve on the public instances. Run it on an otherwise idle machine.",
        [
            quality.arcs,
            quality.fronts,
            quality.windy,
            quality.timed,
            quality.vrplib,
            quality.population,
            scale.models,
            scale.steps,
            scale.threads,
            scale.city,
            scale.largest,
            regions.large_carp,
            regions.windows,
            regions.region,
            rounds.turns,
            rounds.tips,
            rounds.overlap,
            scale.page,
            scale.antwerp,
            scale.start_up,
            scale.python_share,
            counts.counts,
            studies.studies,
            studies.planning,
            own_ideas.expressions,
            own_ideas.race,
            proofs.exact,
            proofs.exact_timed,
            proofs.subtours,
        ],
    )
