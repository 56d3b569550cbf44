cache: { keep: 1GB }

sources:
  datasets: { path: "datasets/*.csv" }

steps:
  train:
    each: datasets
    matrix: { MODEL: [mean, line], SEED: [1, 2] }
    params: [train.share]
    run: python3 train.py "$MODEL" "$SEED" "$IN" "$OUT"
    outputs: [model.json, scores.json]
    metrics: scores.json
    publish: { model.json: "out/{stem}-{MODEL}-{SEED}.json" }
