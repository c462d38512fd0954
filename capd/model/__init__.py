"""Opening a model folder, which is checked as it is read."""

from capd.config import Settings
from capd.model.extras import with_extras
from capd.model.manifest import model_folder, read_manifest
from capd.model.parts import Model, ModelFiles


def load_model(settings: Settings) -> Model:
    folder = model_folder(settings.model)
    manifest = read_manifest(folder)
    if manifest.scorer == "gmm":  # each is imported only if it is wanted, to save the other's memory
        from capd.model.gmm import load
    else:
        from capd.model.neural import load
    return with_extras(load(ModelFiles(folder, manifest), settings))
