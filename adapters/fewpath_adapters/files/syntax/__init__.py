"""CSV, XML and YAML as tables and trees that know their lines, whatever they describe."""
