# README.md beside it leads to every key.
seed: 1
targets: [0.1, 0.2, 0.3]
replicates: 100
permutation: add
rotation: shuffle
ranking: true

# These run side by side, and the first is the headline.
screenings:
  cv: {method: cv, folds: 10, rule: 1se, repeats: 20}
  permutation: {method: permutation}
  posterior: {method: posterior}

datasets:
  prostate:
    title: Prostate cancer
    description: >-
      Log PSA and eight clinical measures in 97 men before prostatectomy (Stamey et al. 1989).
    path: data/prostate.csv
    family: gaussian
    response: lpsa

  leukemia:
    title: Leukemia, training cohort
    description: >-
      AML against ALL in the 38 training patients of Golub et al. (1999), with 3,051 preprocessed
      genes. This is not the 72 x 7,128 matrix of Hu, Laber and Stefanski, which is leukemia_full.
    path: data/leukemia.csv
    labels: data/leukemia_labels.csv
    family: binomial
    id: sample
    response: class
    positive: AML

  gbsg2:
    title: Breast cancer, GBSG2
    description: >-
      Recurrence-free survival of 686 women in the German Breast Cancer Study Group 2 trial.
    path: data/gbsg2.csv
    family: cox
    time: time
    event: cens

  # Built by `snakemake paper`.
  leukemia_full:
    title: Leukemia, full study
    description: >-
      AML against ALL in all 72 patients of Golub et al. (1999), as normal scores of 7,128 genes.
      This is the matrix that Hu, Laber and Stefanski analyse.
    on_demand: true
    path: downloads/Golub_Merge.rda
    url: https://raw.githubusercontent.com/bioc/golubEsets/cc2a249fbbb9d92d5965887eea1d7359f353fbb5/data/Golub_Merge.rda
    sha256: fe11232d54ef7f10da74757f2d10c9ec9d4d85ea1bd2e21ffbbbdca37a951a34
    labels: data/leukemia_labels.csv
    family: binomial
    response: ALL.AML
    positive: AML
    transform: normal_scores
    rotation: haar

  # Built by `snakemake results/khan/report.html`.
  khan:
    title: Small round blue cell tumours
    description: >-
      Four kinds of childhood tumour in the 63 training samples of Khan et al. (2001), with 2,308
      genes.
    on_demand: true
    path: downloads/Khan_xtrain.csv
    url: https://raw.githubusercontent.com/jonathan-taylor/ISLP/033162b2c9a35a0bd5d73578ed0cc5de1090856d/ISLP/data/Khan_xtrain.csv
    sha256: 12148ef490588eb8ac9de3edc89551962a0499bfe78f39726ad58d8d72fd8e90
    samples: data/khan.cls
    family: multinomial
    response: class
