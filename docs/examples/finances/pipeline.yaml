# A household's bank statements, sorted into categories by a small model. All the data is made up.

cache: { keep: 1GB } # past results, so that undoing an edit reruns nothing

vars:
  MODEL: { default: v1, variant: true }

on_failure: echo "$STEP $CHUNK - $MESSAGE" >> alerts.log

sources:
  bank:
    uses: table
    path: sources/bank/*.csv
    group: month
    expect:
      files: "20??-??-?? *.csv"
      columns: [id, date, payee, amount]
      rows: { min: 1, max_drop: 20% }
      fields:
        id: { required: true, unique: true }
        date: { required: true, type: date }
        amount: { required: true, type: number, min: -5000, max: 5000 }
  examples:
    uses: table
    path: sources/made-up-examples.csv
    expect: { columns: [payee, category] }

steps:
  gather_months:
    each: bank
    uses: export
    with: { fields: [id, date, payee, amount] }
    ext: .csv

  train:
    needs: examples
    uses: ./steps/train_${MODEL}.ts
    pin: true

  classify:
    each: gather_months
    needs: train
    run: python3 steps/classify.py "$IN_train" "$IN" "$OUT"
    ext: .csv
    expect:
      fields:
        category: { required: true, values: [eating out, groceries, home, income, transport, unknown] }

  summarise:
    needs: classify
    run: python3 steps/summarise.py "$IN_classify" "$OUT"
    ext: .md
    publish: out/summary.md
    keep: true
