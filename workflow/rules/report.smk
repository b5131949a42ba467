rule index:
    output:
        touch("results/{page,index|paper}.txt"),
