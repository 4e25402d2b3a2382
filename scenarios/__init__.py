"""The model as data. Every rule's meaning is written here once, for all engines and ODEs.

From file to scenario:

- `text`: bytes to text, however the file was saved
- `toml`: text to tables, and back; `loading`: `load`, and the built-ins
- `overrides`: `KEY=VALUE` changes
- `schema`: the frozen `Scenario`; `checks`: what must hold between its parts
- `limits`, `errors`, `messages`: what is refused, and in which words

From scenario to rules:

- `expressions`, `parser`: expression trees, and text to tree
- `parameters`, `initial`: parameter values and day 0; `capacity`: beds and the like
- `space`, `traits`, `stays`: neighbours and hubs, differences between people, lengths of stay
- `regime`: all numbers while one set of interventions and one season hold
- `timeline`: which regime holds when
- `program`, `machine`, `intervals`, `jit`: expressions evaluated and bounded in compiled code
"""
