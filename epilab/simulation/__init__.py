"""One run: the step loop, people, parameters, modules, demography and counting."""
