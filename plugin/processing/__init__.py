"""The Processing provider. QGIS loads it at its start, so the engine is imported only to run.

The ids of algorithms, parameters and outputs are public: models and scripts hold them.
"""
