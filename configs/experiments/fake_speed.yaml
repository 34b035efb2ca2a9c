backend: FakeFez
shots: 1000
small: {backend: FakeManilaV2}
