"""Each platform's form, with made-up rows, and the real exports where they are at hand."""

from pathlib import Path

import pytest

from budgetopt import InputError
from budgetopt.reports import read_report

REAL = Path(__file__).parents[3] / "shared" / "real"
FORMS = {
    "google": """Search keyword report
"August 8, 2020 - August 14, 2020"
Device,Keyword status,Search keyword,Campaign,Interactions,Cost,Search keyword match type
Computers,Enabled,[boots],A,"1,200",1000.25,Exact match
Tablets,Enabled,[boots],A,34,234.25,Exact match
Other,Enabled,[boots],A, --, --,Exact match
,Total: Filtered keywords,,,"1,234",1234.50,
Computers,Total: Account,,,"9,999",9999.00,
""",
    "german": """Keyword-Bericht
8. März 2020 - 14. März 2020
Keyword;Keyword-Option;Kampagne;Anzeigengruppe;Klicks;Kosten
boots;Genau passend;A;G;1.234;1.234,50 €
Gesamt: Konto;;;;9.999;9.999,00 €
""",
    "spanish": """8 de enero de 2020 - 14 de enero de 2020
Palabra clave,Tipo de concordancia,Campaña,Grupo de anuncios,Clics,Coste
boots,Concordancia exacta,A,G,1.234,"1234,50"
Total: cuenta,,,,9.999,"9999,00"
""",
    "portuguese": """8 de out. de 2020 - 14 de out. de 2020
Palavra-chave,Tipo de corresp.,Campanha,Grupo de anúncios,Cliques,Custo
boots,Correspondência exata,A,G,1.234,"R$ 1.234,50"
""",
    "french": """8 août 2020 - 14 août 2020
Mot clé\tType de correspondance\tCampagne\tGroupe d’annonces\tClics\tCoût
boots\tMot clé exact\tA\tG\t1\u202f234\t1\xa0234,50
Total\xa0: Compte\t\t\t\t9\u202f999\t9\xa0999,00
""",
    "japanese": """2020年8月8日 - 2020年8月14日
キーワード,マッチタイプ,キャンペーン,広告グループ,クリック数,費用
boots,完全一致,A,G,"1,234",1234.5
合計: アカウント,,,,"9,999",9999
""",
    "russian": """Отчет за период с 8 марта 2020 г. по 14 марта 2020 г.
Кампания;Условие показа;Тип соответствия;Клики;Расход (руб.)
Итого;;;1 234;1 234,50
A;boots;Точное соответствие;1 234;1 234,50
""".encode("cp1251"),
    "korean": """2020년 8월 8일 - 2020년 8월 14일
키워드,검색 유형,캠페인,광고그룹,클릭수,비용
boots,일치검색,A,G,"1,234",1234.5
""".encode("cp949"),
    "api": """segments.date,campaign.name,ad_group_criterion.keyword.text,\
ad_group_criterion.keyword.match_type,metrics.clicks,metrics.cost_micros
2020-08-08,A,boots,EXACT,1200,1000250000
2020-08-14,A,boots,EXACT,0,0
2020-08-11,A,boots,EXACT,34,234250000
""",
    "microsoft": """\ufeff"Report Name: Keywords"
"Report Time: 8/1/2020,8/7/2020"
"Last Completed Available Day: 8/9/2020 10:15:00 PM (GMT)"
"Report Aggregation: Daily"

"TimePeriod","CampaignName","Keyword","KeywordId","BidMatchType","DeliveredMatchType","Clicks","Spend"
"8/2/2020","A","boots","[11]","Exact","Exact","1200","1000.25"
"8/4/2020","A","boots","[11]","Exact","Phrase","34","234.25"

"©2020 Microsoft Corporation. All rights reserved. "
""",
    "amazon": """Start Date,End Date,Campaign Name,Targeting,Match Type,Clicks,Spend ,7 Day Total Orders (#)
"Aug 08, 2020","Aug 12, 2020",A,boots,EXACT,1200,"$1,000.25",1
"Aug 10, 2020","Aug 14, 2020",A,boots,EXACT,34,$234.25,0
""",
    "apple": """Start date: 2020-08-08
End date: 2020-08-14
Campaign Name,Keyword,Keyword ID,Match Type,Taps,Spend,Installs (Tap-Through)
A,boots,5,EXACT,1234,1234.5,3
""",
    "search terms": """Aug 8 - 14, 2020
Search term,Match type,Keyword,Campaign,Clicks,Cost
boots,Exact match,[boots],A,1200,1000.25
boot,Phrase match (close variant),[boots],A,34,234.25
""",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms(read, form):
    report = read(FORMS[form])
    assert report.keywords.select("keyword", "match_type", "campaign").rows() == [("boots", "exact", "A")]
    assert (report.clicks, report.cost, report.days) == (1234, 1234.5, 7)
    assert not any(note.startswith("Warning") for note in report.notes)
    shown = {
        "google": "google german portuguese api",
        "yandex": "russian",
        None: "spanish french japanese korean search terms",
    }
    assert form in shown.get(report.platform, report.platform)


def test_an_id_is_unique_only_within_its_ad_group(read):
    report = read(
        "ad_group_id,ad_group_criterion_criterion_id,segments_date,metrics_clicks,metrics_cost_micros,"
        "metrics_conversions_value\n1,123456789012345678,2026-01-01,1,10000,5\n"
        "2,123456789012345678,2026-01-01,2,30000,7\n2,123456789012345678,2026-01-01,1,10000,0\n"
    )
    assert report.keywords.select("keyword", "ad_group_id", "cost", "value").rows() == [
        ("123456789012345678", "1", 0.01, 5),
        ("123456789012345678", "2", 0.04, 7),
    ]
    assert "keyword" not in report.columns


def test_the_better_column_wins(read):
    report = read(
        "Keyword,Interactions,Clicks,Spend,Conversions,ConversionsQualified\na,9,2,1,0,1.5\n", days=1
    )
    assert report.keywords.select("clicks", "conversions").rows() == [(2, 1.5)]


@pytest.mark.parametrize(("header", "cell"), [("AverageCpc", "0.25"), ("metrics.average_cpc", "250000")])
def test_cost_from_the_average_cpc(read, header, cell):
    assert read(f"Suchbegriff,Clicks,{header}\na,6,{cell}\n", days=1).cost == 1.5


def test_columns_map_anything(read):
    text = "Phrase;Visits;Charges;Cost;Revenue\nTotal;2;1,5;9;-1\na;2;1,5;9;-1\n"
    with pytest.raises(InputError, match=r'no keyword column and no clicks column.*"Visits".*--column'):
        read(text, days=1)
    columns = {"keyword": "phrase", "Clicks": "#2", "cost": "Charges", "value": None}
    report = read(text, days=1, columns=columns)
    assert (report.rows, report.clicks, report.cost) == (1, 2, 1.5)
    for wrong, message in [({"price": "Charges"}, 'field "price"'), ({"cost": "Fees"}, 'no column "Fees"')]:
        with pytest.raises(InputError, match=message):
            read(text, days=1, columns=wrong)


def test_two_cost_columns(read):
    assert read("Keyword,Clicks,Cost,cost_micros\na,1,1.23,1234000\n", days=1).cost == 1.23
    text = "Keyword,Clicks,Cost,Spend\na,1,2,2\nb,1,2,3\n"
    with pytest.raises(InputError, match=r'row 3, column "Cost".*"Spend".*--column "cost=Spend"'):
        read(text, days=1)
    assert read(text, days=1, columns={"cost": "Spend"}).cost == 5
    with pytest.raises(InputError, match="cost=#4"):
        read(text.replace("Spend", "Cost"), days=1)


def test_keyword_planner(read):
    with pytest.raises(InputError, match=r"Keyword Planner.*no clicks"):
        read("Keyword,Currency,Avg. monthly searches\nboots,USD,500\n")


@pytest.mark.skipif(not REAL.is_dir(), reason="the real exports are not part of the project")
@pytest.mark.parametrize(
    ("name", "days", "totals"),
    [
        ("google-90-days.csv", None, (3074, 131537, 237661.61, 90)),
        ("google-by-device.csv", None, (675, 1643, 18950.07, 7)),
        ("google-utf16-all-time.csv", 365, (230, 22431, 45493.64, 365)),
        ("adwords-2016.csv", None, (7, 6, 3.94, 1)),
        ("google-no-clicks.csv", None, (372, 0, 0, 11)),
        ("google-daily.parquet", None, (32440, 134159, 417661.21, 448)),
        ("amazon-daily.xlsx", None, (1683, 1955, 47108.12, 29)),
        ("amazon-bulk.xlsx", 30, (5916, 25, 17.30, 30)),
        ("google-campaigns-daily.csv", None, (19272, 3449860, 1946125.75, 886)),
        ("google-campaigns-all-time.csv", 365, (12, 167739, 199421.15, 365)),
    ],
)
def test_real_exports(name, days, totals):
    report = read_report(REAL / name, days=days)
    assert (report.rows, report.clicks, round(report.cost, 2), report.days) == totals
    assert name.endswith(("parquet", "xlsx", "daily.csv")) or report.notes[0].startswith("The rows add up")
