"""The consistency-based semisupervised seizure prediction model. Liang et al. (2022).

The network is `stft-cnn`. What is new is the training: noisy inputs, and a loss that holds each prediction,
labelled or not, close to the running mean of earlier ones. `temporal_ensembling.py` has that part, for any network.
"""

from dataclasses import replace

from preictal.methods.baselines import stft_cnn

METHOD = stft_cnn.METHOD.changed(
    name="csspm",
    architecture="csspm",
    semi_supervised=True,
    noise=0.15,
    ensembling=0.6,
    consistency=30,
    ramp_up=30,
)
PIPELINE = replace(stft_cnn.PIPELINE, summary="Semi-supervised STFT network (Liang 2022)")
