//! Agreement with scikit-learn and SciPy.
