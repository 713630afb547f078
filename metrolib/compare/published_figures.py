published_checks = __import__("importlib").import_module("metrolib.audit.validation.comparisons").published_comparisons  # fmt: skip # SHIM
