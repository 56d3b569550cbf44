cache: { keep: 1GB }

steps:
  align:
    matrix: { SAMPLE: [leaf, root] }
    inputs: ["reads/{SAMPLE}_1.txt", "reads/{SAMPLE}_2.txt"]
    run: |
      paste "reads/${SAMPLE}_1.txt" "reads/${SAMPLE}_2.txt" | sort > "$OUT/pairs.tsv"
      cut -c1 "$OUT/pairs.tsv" | uniq -c > "$OUT/pairs.index"
    outputs: [pairs.tsv, pairs.index]
    publish: { pairs.tsv: "out/{SAMPLE}.tsv", pairs.index: "out/{SAMPLE}.tsv.index" }
  count:
    each: align/pairs.tsv
    run: echo "$SAMPLE $(grep -c '' "$IN")" > "$OUT"
    publish: out/{SAMPLE}.count
