train:
  share: 0.5 # of the rows; the rest are for scoring
report:
  title: Harvests # no step names this, so an edit to it reruns nothing
