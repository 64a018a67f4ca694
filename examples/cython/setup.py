"""Build with: python setup.py build_ext --inplace"""

import numpy as np
from Cython.Build import cythonize
from setuptools import Extension, setup

import vervaat

includes = [vervaat.get_include(), np.get_include()]
setup(ext_modules=cythonize(Extension("walk", ["walk.pyx"], include_dirs=includes)))
