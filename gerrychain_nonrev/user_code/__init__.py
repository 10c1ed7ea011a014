"""Users' Python code and GerryChain's objects, for the plugin and for `sample` alike."""
