* A bakery's plan for one day: how many trays of each product to bake.
* The best plan is 20 trays of bread, 30 of rolls and 10 of cake, for a profit of 1150, after a rent of 100.
NAME          bakery
OBJSENSE
    MAX
ROWS
 N  profit
 L  flour
 L  oven
 L  labour
 G  variety
COLUMNS
    bread     profit    18        flour     6
    bread     oven      2         labour    1
    rolls     profit    20        flour     4
    rolls     oven      1         labour    3
    rolls     variety   1
    cake      profit    29        flour     3
    cake      oven      4         labour    3
    cake      variety   1
RHS
    limit     profit    100       flour     270
    limit     oven      110       labour    140
    limit     variety   25
BOUNDS
 UP most      cake      15
ENDATA
