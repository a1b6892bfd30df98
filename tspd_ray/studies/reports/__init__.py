"""Tables and plots of a store's runs.

`report.py` puts a report together in four steps:

    1. loading.py sums up the runs over their seeds, into the groups that groups.py describes. levels.py
       finds the budgets and other values that only follow from the instance, with budgets.py.
    2. references.py adds ratios to other runs, gaps.py gaps to published values, and savings.py the savings.
    3. comparisons.py decides which configurations stand side by side, and names.py what they are called.
    4. summary.py, wide.py or pairwise_tests.py makes the table, and axis_plot.py or curves.py the plot.
"""
