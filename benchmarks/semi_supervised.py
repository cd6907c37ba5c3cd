"""`csspm` against its supervised twin at one labelled seizure, on a simulated patient with a weak change.

Both run the paper's full recipe on the same partitions. The seed draws the partitions and the weights.
"""

from common import patient_folder

import preictal
from preictal.scoring.comparison import mean_with_interval

if __name__ == "__main__":
    folder, differences = patient_folder(hours=7, seizures=5, channels=2, rate=128, strength=0.3), []
    for seed in range(5):
        run = preictal.evaluate(folder, ["csspm", "stft-cnn"], seed=seed, jobs=None)
        semi, plain = (result["auc"] for result in run.results)
        differences.append(semi - plain)
        print(f"seed {seed}: AUC {semi:.3f} for csspm, {plain:.3f} for stft-cnn", flush=True)
    mean, (low, high) = mean_with_interval(differences)
    print(f"csspm less stft-cnn: {mean:+.3f} (95% interval {low:+.3f} to {high:+.3f})")
