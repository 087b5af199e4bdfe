"""The plant as frozen, validated data, and its YAML file."""
