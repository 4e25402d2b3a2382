"""The live view: Mesa's SolaraViz, with the scenario's own controls around it.

- `server`: the server's process, kept apart because Solara patches threads and Matplotlib
- `guard`: keeping other web pages out
- `sliders`: the sliders that a scenario gets
- `setups`: what the controls say, and the scenario and twin that follow from that
- `session`: one browser tab's state, and the work that it sets going
- `reproduction`: the R0s of the settings
- `page`, `controls`, `readouts`, `page.css`: what the tab shows
"""
