"""The network of Jemal et al. (2022): EEGNet with longer filters and coarser pooling, on 5 s windows.

Reconstructed to 2,800 parameters at 18 channels: the second pooling, and the training settings.
"""

from functools import partial

from preictal.learning.features.transforms import Transform
from preictal.learning.pipeline import Pipeline
from preictal.methods.baselines import eegnet

METHOD = eegnet.METHOD.changed(name="jemal-cnn", architecture="jemal-cnn", window=5)
PIPELINE = Pipeline(Transform, partial(eegnet.EegNet, kernel=128, pool=16), "Long-filter EEGNet (Jemal 2022)")
