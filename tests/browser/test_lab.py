import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.browser import settle
from idetect_core.data.simulate import NoiseSpec, paper_signals
from idetect_core.study.trials import isolate_detect, run_study


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return pd.read_csv(started.value.path())


def test_a_link_opens_its_study_on_a_cold_server(cold_server, open_page):
    link = "lab?signal=M2+teeth&errors=Student-t&seed=3&runs=4&selectors=SDLL&refinement=Off"
    page = open_page(cold_server, f"{link}&rivals=&sd=x&steps=nonsense")
    runs = download(page, "Every run (CSV)")
    page.get_by_test_id("stSidebar").get_by_text("PELT").click()
    page.wait_for_url(re.compile("rivals=PELT"))
    assert "signal=M2" in page.url
    method = {"": isolate_detect(selector="sdll", refine=False, noise="gaussian")}
    rounds = run_study(paper_signals()["M2"], method, range(3, 7), NoiseSpec("student-t"))
    assert set(runs["signal"]) == {"M2 teeth"}
    assert set(runs["method"]) == {"ID SDLL, unrefined"}
    assert runs["mse"].tolist() == pytest.approx([trial.mse for (trial,) in rounds])


def test_the_lab_opens_with_a_study_and_a_long_one_can_be_stopped(visit):
    page = visit("lab")
    main = page.get_by_test_id("stMain")
    for row in ("ID Hybrid, unrefined", "Binary segmentation", "PELT", "Paper: ID"):
        main.get_by_test_id("stTable").get_by_text(row, exact=True).wait_for()
    page.get_by_role("spinbutton", name="Replications").fill("1000")
    page.keyboard.press("Enter")
    main.get_by_text(re.compile(r"^(?!50 )\d+ of 1,000 replications")).wait_for()
    main.get_by_role("button", name="Stop").click()
    done = int(re.search(r"\d+", main.get_by_text("Stopped after").inner_text())[0])
    settle(page)
    assert 50 < done < 1000
    summary = download(page, "Summary (CSV)")
    assert set(zip(summary["source"], summary["runs"], strict=True)) == {
        ("simulated", done),
        ("paper", 100),
    }
    main.get_by_role("button", name="Run the rest").click()
    expect(main.get_by_text(re.compile(r"^\d+ of 1,000 replications"))).to_be_visible()
    main.get_by_role("button", name="Stop").click()
