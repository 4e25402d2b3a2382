"""From a file to a checked scenario. Start at `loading`.

- `toml`: text to tables, and back
- `documents`: a scenario as tables, and the files that they name; `sheets`: reading those
- `network`: a network's files, and the groups that they bring
- `overrides`: `KEY=VALUE` changes
- `checks`: what must hold between the parts; `messages`: the schema's complaints, reworded
- `cautions`: what is valid, and probably not meant
"""
