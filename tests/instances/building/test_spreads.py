"""A `Spread` column says how much times vary, unless it may be a machine."""

import pytest

import shopbeam as sb

ORDERS = "Order,Product,Quantity\nA,Jam,1\nB,Tea,2\nC,Jam,3\n"
TIMES = "Product,Mix (min),Pack (min)\nJam,10,20\nTea,30,15\n"


@pytest.fixture
def plant(tmp_path):
    def plant(**tables):
        for name, text in ({"orders": ORDERS, "times": TIMES} | tables).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return sb.read(tmp_path)

    return plant


@pytest.mark.parametrize("cells", [("Spread", "30%", ""), ("Spread (%)", 30, 0), ("CV", 0.3, 0)])
def test_a_spread_for_each_machine(plant, cells, caplog):
    shop = plant(machines="Machine,{}\nMix,{}\nPack,{}\n".format(*cells))
    assert shop.spread.tolist() == [0.3, 0]
    assert "times vary by" in caplog.text
    assert "is taken as" not in caplog.text


def test_the_larger_of_a_products_and_a_machines_counts(plant):
    times = "Product,Mix (min),Pack (min),Spread\nJam,10,20,0.1\nTea,30,15,0.5\n"
    shop = plant(times=times, machines="Machine,Spread\nMix,20%\nPack,\n")
    assert shop.spread.tolist() == [[0.2, 0.1], [0.5, 0.5], [0.2, 0.1]]


def test_a_spread_for_each_order_or_operation(plant, read):
    orders = "Order,Product,Quantity,Spread\nA,Jam,1,0.5\nB,Tea,2,\n"
    assert plant(orders=orders).spread.tolist() == [[0.5, 0.5], [0, 0]]
    shop = read("Job,Machine,Time,Spread\nA,Cut,3,10%\nA,Sew,4,20%\nB,Cut,5,30%\nB,Sew,6,40%\n")
    assert shop.spread.tolist() == [[0.1, 0.2], [0.3, 0.4]]
    assert read("Job,Time,Spread\nA,3,10%\nB,4,20%\n", machines=2).spread.shape == (2, 2)


@pytest.mark.parametrize(
    "rows", ["A,4,2,1\nB,3,5,2\nC,2,1,3\n", "A,.4,.2,.1\nB,.3,.5,.2\nC,1,.1,.3\n"]
)
def test_a_machine_that_spreads_stays_a_machine(read, rows, caplog):
    shop = read("Sandwich,Slice,Spread,Wrap\n" + rows)
    assert (shop.machines, shop.spread) == (3, None)
    assert "('Spread') is taken as a machine" in caplog.text
    assert (
        read("Sandwich,Slice,Spread,Wrap\n" + rows, machine_columns=["Spread"], strict=True) == shop
    )


def test_a_bare_30_is_percent_with_a_warning_and_a_wrong_spread_is_an_error(plant, caplog):
    assert plant(machines="Machine,Spread\nMix,30\nPack,5\n").spread.tolist() == [0.3, 0.05]
    assert "is taken as percent" in caplog.text
    for cell, fault in ("-5%", "negative"), ("400%", "above 300%"):
        with pytest.raises(sb.InputError, match=f"row 2.*{fault}"):
            plant(machines=f"Machine,Spread\nMix,{cell}\nPack,5%\n")
