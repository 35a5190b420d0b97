graphs:
  - id: bench
    rate: 1000 # Timeflux polls; this matches MNE-LSL's millisecond
    nodes:
      - { id: eeg, module: timeflux.nodes.lsl, class: Receive, params: { value: bench } }
      - { id: decide, module: on_timeflux, class: Decide }
    edges:
      - { source: eeg, target: decide }
