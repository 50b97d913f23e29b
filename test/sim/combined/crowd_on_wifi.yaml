# Should: meet within the default tolerance, or `check` objects.
robots:
  - {start: [0.0, 0.0]}
  - {start: [0.8, 0.0]}
  - {start: [1.6, 0.0]}
  - {start: [2.4, 0.0]}
  - {start: [3.2, 0.0]}
  - {start: [4.0, 0.0]}
  - {start: [0.0, 0.8]}
  - {start: [0.8, 0.8]}
  - {start: [1.6, 0.8]}
  - {start: [2.4, 0.8]}
  - {start: [3.2, 0.8]}
  - {start: [4.0, 0.8]}
  - {start: [0.0, 1.6]}
  - {start: [0.8, 1.6]}
  - {start: [1.6, 1.6]}
  - {start: [2.4, 1.6]}
  - {start: [3.2, 1.6]}
  - {start: [4.0, 1.6]}
  - {start: [0.0, 2.4]}
  - {start: [0.8, 2.4]}
  - {start: [1.6, 2.4]}
  - {start: [2.4, 2.4]}
  - {start: [3.2, 2.4]}
  - {start: [4.0, 2.4]}
  - {start: [0.0, 3.2]}
  - {start: [0.8, 3.2]}
  - {start: [1.6, 3.2]}
  - {start: [2.4, 3.2]}
  - {start: [3.2, 3.2]}
  - {start: [4.0, 3.2]}
  - {start: [0.0, 4.0]}
  - {start: [0.8, 4.0]}
  - {start: [1.6, 4.0]}
  - {start: [2.4, 4.0]}
  - {start: [3.2, 4.0]}
  - {start: [4.0, 4.0]}
dt: 0.05
steps: 2400
network: {loss: 0.1, delay: 0.05, jitter: 0.15}
