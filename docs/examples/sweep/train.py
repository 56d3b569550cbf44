"""Fits y to x in a CSV file, and scores the fit on the rows that it did not see."""
import csv, json, random, re, statistics, sys

model, seed, data, out = sys.argv[1:]
# With PyYAML installed: yaml.safe_load(open("params.yaml"))["train"]["share"]
share = float(re.search(r"share: *([\d.]+)", open("params.yaml").read())[1])

rows = [(float(row["x"]), float(row["y"])) for row in csv.DictReader(open(data))]
random.Random(int(seed)).shuffle(rows)
cut = int(share * len(rows))
xs, ys = zip(*rows[:cut])

mean_x, mean_y = statistics.fmean(xs), statistics.fmean(ys)
slope = 0.0
if model == "line":
    slope = sum((x - mean_x) * (y - mean_y) for x, y in rows[:cut]) / sum((x - mean_x) ** 2 for x in xs)
intercept = mean_y - slope * mean_x
error = statistics.fmean(abs(slope * x + intercept - y) for x, y in rows[cut:])

json.dump({"slope": slope, "intercept": intercept}, open(f"{out}/model.json", "w"))
json.dump({"error": round(error, 3), "rows": cut}, open(f"{out}/scores.json", "w"))
