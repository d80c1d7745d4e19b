"""The platforms' status words, and the columns that are not read."""

import pytest

from budgetopt import InputError

RUNS, PAUSED = ("enabled", "enabled", True), ("paused", "paused", True)
HELD, ENDED = ("paused", "enabled", False), ("paused", "paused", False)


@pytest.mark.parametrize(
    ("headers", "cells", "state"),
    [
        ("Criterion Status", "Paused", PAUSED),
        ("Search keyword status,Search keyword status reasons", "Paused,paused", PAUSED),
        ("adKeywordStatus", "ARCHIVED", ("removed", "removed", False)),
        ("Status do critério", "Pausado", PAUSED),
        ("Статус ключевого слова", "Приостановлено", PAUSED),
        ("상태", "OFF", PAUSED),
        ("KeywordStatus,CampaignStatus", "Active,BudgetPaused", RUNS),
        ("KeywordStatus,CampaignStatus", "Active,BudgetAndManualPaused", HELD),
        ("KeywordStatus,AdGroupStatus", "Active,Expired", HELD),
        ("KeywordStatus", "Inactive", ENDED),
        ("Keyword status,Campaign status", "Paused,Paused", ENDED),
        ("Keyword status,Status,Status reasons", "Paused,Paused,paused; ad group paused", ENDED),
        ("Keyword status,Status,Status reasons", "Enabled,Not eligible,disapproved", HELD),
        ("Keyword status,Status,Status reasons", "Enabled,Not eligible,campaign ended", HELD),
        ("Keyword status,Status,Status reasons", "Enabled,Not eligible,low search volume", RUNS),
        ("Keyword status,Status,Status reasons", "Enabled,Eligible (Limited),some ad groups paused", RUNS),
        ("ad_group_criterion.status,ad_group_criterion.primary_status", "ENABLED,NOT_ELIGIBLE", HELD),
        ("ad_group_criterion.status,campaign.serving_status", "ENABLED,ENDED", HELD),
        ("status,primary_status_reasons", "PAUSED,AD_GROUP_CRITERION_PAUSED", PAUSED),
    ],
)
def test_status_words(read, headers, cells, state):
    report = read(f"Keyword,Clicks,Cost,{headers}\na,1,2,{cells}\n", days=1)
    assert report.keywords.select("status", "own_status", "can_start").row(0) == state
    assert not report.notes


def test_an_unknown_status_word_is_named(read):
    (note,) = read("Keyword,Status,Clicks,Cost\na,Wstrzymano,1,2\n", days=1).notes
    assert note.startswith('Warning: column "Status" has "Wstrzymano"')


@pytest.mark.parametrize(
    ("header", "cells", "field"),
    [
        ("Kw status", ("Paused", "Enabled"), "status"),
        ("Switch", ("Paused", "Enabled"), "status"),
        ("Status of campaign", ("Paused", "Enabled"), "campaign_status"),
        ("Kind", ("Exact", "Phrase"), "match_type"),
        ("Grupa reklam", ("Road", "Trail"), "ad_group"),
    ],
)
def test_a_column_that_looks_like_a_field_is_named_with_its_option(read, header, cells, field):
    text = f"Keyword,{header},Clicks,Cost\na,{cells[0]},1,2\nb,{cells[1]},3,4\n"
    (note,) = read(text, days=1).notes
    assert f'--column "{field}={header}"' in note
    mapped = read(text, days=1, columns={field: header})
    assert mapped.keywords[field.removeprefix("campaign_")][0].lower() == cells[0].lower()
    assert not mapped.notes
    assert not read(text, days=1, columns={field: ""}).notes


@pytest.mark.parametrize(
    ("header", "cells", "note"),
    [
        ("Cluster", ("Road", "Trail"), '--column "ad_group=Cluster"'),
        ("Bucket ID", ("17", "18"), '--column "ad_group=Bucket ID"'),
        ("Dzień", ("2026-01-05", "2026-01-06"), '--column "day=Dzień"'),
        ("Device", ("Tablets", "Computers"), 'Rows were added up over "Device".'),
        ("Impression share", ("< 10%", "25.5%"), None),
        ("Label", ("red", "red"), None),
    ],
)
def test_a_column_that_tells_merged_rows_apart_is_named(read, header, cells, note):
    notes = read(f"Keyword,{header},Clicks,Cost\na,{cells[0]},1,2\na,{cells[1]},3,4\n", days=2).notes
    assert [note in found for found in notes] == ([] if note is None else [True])


def test_an_unread_column_of_days_is_offered(read):
    with pytest.raises(InputError, match='--column "day=Dzień"'):
        read("Dzień,Keyword,Clicks,Cost\n2026-01-05,a,1,2\n")


def test_a_hint_names_every_missing_field(read):
    flags = "--column keyword=HEADER --column clicks=HEADER --column cost=HEADER"
    with pytest.raises(InputError, match=flags):
        read("Campaign,Słowo,Kliknięcia,Koszt\nA,a,1,2\n", days=1)


def test_a_card_without_clicks_gets_no_hint_that_cannot_be_followed(read):
    with pytest.raises(InputError, match=r"no clicks column.*Download") as error:
        read('Palavra-chave,Custo,Impressões,CTR\na,"R$ 36,00",400,"7,50%"\n', days=1)
    assert "--column" not in str(error.value)
