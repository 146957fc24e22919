"""What a class sees in the lesson's experiments: `python -m benchmarks.lesson`.

Errors are in per cent of the truth, with 30% absent and 5 imputations, averaged over the first five
experiments of each part.
"""

from netimpute_core.analysis.lesson import MECHANISMS, run_experiment


def main():
    for name, mechanism in MECHANISMS.items():
        experiments = [run_experiment(name, 0.3, 5, seed) for seed in range(1, 6)]
        scores = [each.results.loc["Average score"] for each in experiments]
        held = sum(
            x.loc["Imputation", "low"] <= x.loc["Truth", "estimate"] <= x.loc["Imputation", "high"]
            for x in scores
        )
        print(f"{mechanism.label}: {held} of 5 intervals hold the true average score")
        print((100 * sum(each.errors() for each in experiments) / 5).round(1), end="\n\n")


if __name__ == "__main__":
    main()
