import numpy as np
import pytest

from netimpute_core import NetimputeError, pool
from netimpute_core.analysis.pooling.pasted import pool_pasted

EXPECTED = pool({"b": [1.5, 1.7], "a": [-0.25, -0.5]}, {"b": [0.5, 0.6], "a": [0.1, 0.2]}, dfcom=30)


@pytest.mark.parametrize(
    "text",
    [
        "imputation,term,estimate,se\n1,b,1.5,.5\n1,a,-.25,.1\n2,a,-.5,.2\n2,b,1.7,.6",
        '"","term","estimate","std.error"\r\n"1","b",1.5,.5\r\n"2","a",-.25,.1\r\n"3","b",1.7,.6\r\n'
        '"4","a",-.5,2e-1\r\n',
        "\ufeffterm;b;Std. Err.\nb;1,5;0,5\na;−0,25;0,1\n\nterm;b;Std. Err.\nb;1,7*;,6\na;-,5;,2",
        "Coefficients\nImputation Number\t\tB\tStd. Error\tSig.\nOriginal data\tb\t9\t9\t.1\n\ta\t9\t9\n"
        "1\tb\t1.5\t.5\n\ta\t-.25\t.1\n2\tb\t1.7\t.6\n\ta\t-.5\t.2\nPooled\tb\t9\t9\n\ta\t9\t9",
        " .imp term  est   se\n 1 b 1.5 .5\n 1 a -.25 .1\n 2 b 1.7 .6\n 2 a -.5 .2 ",
    ],
    ids=["plain", "R", "stacked, with decimal commas", "SPSS", "spaces"],
)
def test_tables_as_programs_write_them(text):
    found = pool_pasted(text, 30).coefficients
    assert list(found.index) == ["b", "a"]
    np.testing.assert_allclose(found, EXPECTED)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1,2\n3,4", "line of headings"),
        ("term,b,se\n", "no rows"),
        ("term,b,se\nx,1,1", "at least 2"),
        ("term,b,se\nx,1,5,0,2\nx,1,6,0,3", "Line 2 has 5 cells"),
        ("term,b,se\nx,1,1\nx,NA,1", "Line 3 has 'NA'"),
        ("term,b,se\nx,1,1\ny,1,1\nx,1,1", "'y' has no row for imputation '2'"),
        ("imp,term,b,se\n1,x,1,1\n1,x,2,1", "twice"),
        ("term,b,se\nx,1,-1\nx,1,1", "below 0"),
        ("imp,coefname,b,se\n1,x,1,1\n1,y,2,1\n2,x,1,1\n2,y,2,1", "twice"),
        ("label,b,se\nx,1,1\ny,2,1\nx,1,1\ny,2,1", "column headed"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(NetimputeError, match=words):
        pool_pasted(text)
