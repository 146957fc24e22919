"""The words of the Learn page."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Exercise:
    """A multiple-choice question.

    `answers` maps each choice to what is said about it. `right` is the position of the right one.
    """

    question: str
    answers: dict[str, str]
    right: int


@dataclass(frozen=True)
class Part:
    """One part of the lesson. `mechanism` is that of the part's experiment, if it has a fixed one."""

    title: str
    minutes: int
    text: str
    exercises: tuple[Exercise, ...]
    mechanism: str | None = None


GAPS = Part(
    "Gaps",
    6,
    """
A simulated school has 300 pupils in 12 classes. Each takes a test and names up to five friends in
the class. The school's records hold everybody's gender, club and motivation. Because we made this
school ourselves, we know every answer, so we can take some away and see what that does.

Below is one class on the day of the survey. An absent pupil has no score and names nobody, **but is
still named by the others**. Move the slider, and watch how much of the network goes.
""",
    (
        Exercise(
            "A fifth of the pupils are absent. For what share of the pairs do we know both sides?",
            {
                "80%": "That is the share of the cells that are known. A pair needs two pupils.",
                "About 64%": "Both must be present: 0.8 × 0.8. Networks lose more than tables do.",
                "About 40%": "It is not that bad. Both must be present, each with a chance of 0.8.",
            },
            1,
        ),
        Exercise(
            "What do we still know about an absent pupil's friendships?",
            {
                "Nothing": "Look down the column of an absent pupil in the heat map.",
                "Whom she would have named": "That is her row, and it is just what is missing.",
                "Who named her": "And as many ties are returned, that hints at whom she would name.",
            },
            2,
        ),
    ),
)

RANDOM = Part(
    "By chance",
    9,
    """
There are three things that you can do about the gaps.

- **Deletion** removes the absent pupils, along with the nominations that they received.
- **Zero-filling** keeps them, and reads every unknown tie as "no tie". Much network software does
  this without asking. A missing score gets the average.
- **Imputation** draws plausible scores and ties from all that is known, several times over. The
  analysis is done on each completed data set, and the results are pooled.

Start with the kindest case: flu keeps pupils at home, whoever they are. First guess which remedies
will miss the truth. Then run the experiment.
""",
    (
        Exercise(
            "Absence is pure chance. Which of these does deletion still get clearly wrong?",
            {
                "The average score": "Those present are a random sample, so that is about right.",
                "The friends named by a pupil": "Those who stay lose their ties to those who were "
                "removed. In a network, deletion is biased even when absence is random.",
                "None": "True for a table of independent people. Look at the second panel.",
            },
            1,
        ),
        Exercise(
            "Why does zero-filling find too few returned ties?",
            {
                "A tie to an absent pupil can never be returned": "Her whole row was set to 'no "
                "tie', so every nomination that she received looks one-sided.",
                "Absent pupils are less friendly": "Not here: they were picked at random.",
                "It is bad luck": "Try other absentees. The error keeps its direction: it is a bias.",
            },
            0,
        ),
    ),
    "random",
)

TRAIT = Part(
    "By a trait",
    7,
    """
Now the less motivated pupils stay away. They also tend to score lower, so those who are present are
no longer a fair sample. But the school knows everybody's motivation.

Textbooks call this *missing at random* (MAR), a confusing name. It means: among pupils who are alike
in what we know, absence is chance. It is what imputation assumes.
""",
    (
        Exercise(
            "Deletion now makes the average score too high. Why does imputation come closer?",
            {
                "It has more rows": "So has zero-filling, and its average is just as wrong.",
                "It knows the true scores": "It never sees them. It has only what was observed.",
                "It gives unmotivated absentees the scores of similar pupils": "The cause of absence "
                "is among its predictors. So keep variables that explain who is missing, even if "
                "your analysis does not use them.",
            },
            2,
        ),
    ),
    "trait",
)

VALUE = Part(
    "By the value",
    7,
    """
Now pupils stay away because they would score low, for reasons that the records show only in part.
The cause of the gap is the missing value itself: *missing not at random* (MNAR).

Run the experiment, and look at the average score. Is the truth inside imputation's interval?
""",
    (
        Exercise(
            "What does imputation do for the average score here?",
            {
                "It removes the bias": "Look again, with 30% or more absent: a part of it remains.",
                "It removes a part of the bias": "The part that motivation and friendships can "
                "predict. The rest stays, and the interval does not show it.",
                "It makes the bias worse": "Compare its distance from the truth with deletion's.",
            },
            1,
        ),
        Exercise(
            "With real data, how can you tell this case from the one before?",
            {
                "By a statistical test": "A test sees only what was observed, and that can look "
                "the same in both cases.",
                "By the convergence traces": "Chains can settle perfectly on a biased answer.",
                "From the data alone, I cannot": "Find out why people were absent, collect what "
                "predicts it, and state the assumption in your paper.",
            },
            2,
        ),
    ),
    "value",
)

SEVERAL = Part(
    "Why several",
    6,
    """
An imputed value is a draw, not a discovery. One completed data set would pass off guesses as
answers. With several, their disagreement measures what the gaps leave open, and **Rubin's rules** add
that to the ordinary uncertainty:

*total variance = average variance within + (1 + 1/m) × variance between the m imputations*

Now the controls are yours. Try 10% absent and then 50%, and compare the intervals in the last
column of the table. Then try 2 imputations and 20.
""",
    (
        Exercise(
            "Five imputations give an effect of 1.2, 1.4, 1.5, 1.6 and 1.8, each with a standard "
            "error of 0.2. What is the pooled standard error?",
            {
                "0.09": "That treats five copies as five samples. Imputing adds no new pupils.",
                "0.20": "That is the uncertainty within one data set, as if nothing were missing.",
                "0.32": "The variance between is 0.05, so the total is 0.04 + 1.2 × 0.05 = 0.10, "
                "and its square root is 0.32.",
            },
            2,
        ),
        Exercise(
            "A colleague wants to average the completed data sets into one, and analyse that.",
            {
                "Good: it is simpler": "It hides the uncertainty, and a tie of 0.4 is no tie at all.",
                "No: analyse each one, then pool": "Averaged data are too smooth, and their "
                "standard errors too small.",
            },
            1,
        ),
    ),
)

REAL_SURVEY = Part(
    "A real survey",
    5,
    """
Real surveys are less tidy. In another simulated one, 120 pupils in eight classes are asked twice. Six
leave in between. Stress is the sum of three items, only smokers say how many cigarettes they smoke,
and pupils can name only classmates.

So not every empty cell is a missing answer, and not every answer is possible. The imputation cannot
know that until you declare the **design**. Impute this survey both ways, and count what goes wrong.
""",
    (
        Exercise(
            "One pupil left before the second wave, and another was ill that day. Whose second mood "
            "should be imputed?",
            {
                "Both": "The leaver has no mood in this class to find, and no classmates to name.",
                "Only that of the ill pupil": "She belongs to the study, and her answer exists. The "
                "leaver is not missing: the question does not apply to her.",
                "Neither": "Dropping the ill pupil is deletion again, with the biases that you saw.",
            },
            1,
        ),
        Exercise(
            "An absent pupil is imputed as a non-smoker. What about her cigarettes?",
            {
                "They are drawn like any gap": "Only smokers gave a number, so she would get a smoker's.",
                "They stay empty in that data set": "And where she is drawn as a smoker, she gets a "
                "number. The Design page proposes such a filter when it sees one.",
            },
            1,
        ),
    ),
)

YOUR_TURN = Part(
    "Your turn",
    5,
    """
Take an example from the Data page through the app, or your own study. If you have work open, first
save its project file on the Download page.

1. **Design:** confirm what is proposed. **Missingness:** who did not answer, and do they differ?
2. **Run**, then **Convergence:** have the chains settled? Try hide-and-recover.
3. **Analyse:** fit your regression, hand its formula to the imputation, and compare the pooled
   result with the complete cases.
4. **Download:** the report has a methods paragraph to start from.
""",
    (
        Exercise(
            "You plan to test whether popularity matters more for girls. When should you say so?",
            {
                "Only in the analysis": "Then the imputed values lack the interaction, and dilute it.",
                "In the imputation's formula too": "The imputation can keep only the effects that "
                "it knows of. On the Analyse page, one click does this.",
            },
            1,
        ),
    ),
)

PARTS = (GAPS, RANDOM, TRAIT, VALUE, SEVERAL, REAL_SURVEY, YOUR_TURN)
