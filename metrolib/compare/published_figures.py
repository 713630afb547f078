published_checks = __import__("metrolib.audit.validation.comparisons", fromlist="_").published_comparisons  # SHIM
