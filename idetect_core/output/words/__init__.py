"""The answer in words: the headline, the sentences on each event, the notes and the methods.

docs/words.md has the rules of wording, and docs/glossary.md the terms. In all of these files a
*change* is a change-point of the drawn line, and changes are numbered from 0 in time order. An
*event* is what a person would tell as one thing: a single change, an *episode* (changes that lead
away from the line and soon back), or a *move* (changes close together that make one rise or fall).
A *position* counts only the values that are present, and a *row* counts missing ones too.

What there is to tell:

    drawn_line        the line, the values and the residuals in the data's units; the events
    grouping          which neighbouring changes make one event
    event_weights     what each event added or cost, which decides their order

The headline:

    headline          "3 change-points: the level rose 18% (+18) from 100 to 118 after 2024-07-22"
    no_change         "No change: the series stays near 300, with no clear jump or bend"
    ending            "it ends near 1,215, down 86% since 2022-03-15"
    bursts            "bursts to about 80, 72 times"

One event:

    events            "3 days at −70% from 2019-02-16", and the words for any other event
    single_changes    "the slope went from −58 to +11 per month"; also a jump, or a new spread
    known_events      "+30% (27% to 33%), or about 600 extra orders, 540 to 660"
    cycle_changes     "the daily cycle grew by half"

Around the headline:

    analysis_notes    "The noise looks independent and Gaussian."; also the names of rival fits
    regression_terms  "A dip of 50% from 22 December to 2 January comes every year."
    news              "Gone: the change after 2024-03-01.", and what else an update brings
    newest            "The last value (2024-08-01) is ordinary: 101 lies within the expected …"
    chances           ">99%"; "Shown with 27 change-points; the data support 4 to 6"
    methods           the paragraph for a paper
    published         "The method as published finds 14 jumps. It assumes …"
    options_in_use    the model, noise and thresholds that the automatic options came to

For all of them:

    quantities        "1.23 million", "2 days 16 hours", "3 rows", "a, b and c"
"""
