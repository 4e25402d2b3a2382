"""From a file to a checked scenario. Start at `loading`.

- `toml`: text to tables, and back
- `documents`: a scenario as tables, and the files that they name; `sheets`: reading those
- `overrides`: `KEY=VALUE` changes
- `checks`: what must hold between the parts; `messages`: the schema's complaints, reworded
- `cautions`: what is valid, and probably not meant
"""
