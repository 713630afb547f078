check_published = __import__("importlib").import_module("metrolib.audit.validation.budgets").published_figures  # SHIM
