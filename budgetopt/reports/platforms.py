"""What shows that a file comes from a platform, and the amounts that each platform takes. Data only."""

from math import inf

# Headers that one platform alone uses. The first platform that fits is taken.
HEADERS = {
    "amazon": "Customer search term|Portfolio name|Portfolio ID|Keyword or product targeting|Targeting"
    "|Product targeting expression|Campaign name (Informational only)|7 Day Total Orders (#)"
    "|14 Day Total Orders (#)|Click-Thru Rate (CTR)|adKeywordStatus|purchases7d|purchases14d|sales7d|sales14d"
    "|attributedSales7d|attributedSales14d|campaignBudgetCurrencyCode|Target value|metric.totalCost"
    "|Average Time in Budget|顾客搜索词|客户搜索词|实体层级|广告活动编号|广告组合名称",
    "apple": "Taps|Avg CPT|Max CPT bid|local_spend_amount|search_term_source",
    "microsoft": "TimePeriod|Gregorian date|BidMatchType|DeliveredMatchType|CurrentMaxCpc|Current maximum CPC"
    "|ConversionsQualified|ImpressionLostToBudgetPercent|Ad distribution",
    "yandex": "Условие показа|№ Кампании|№ Группы|Тип площадки|Ср. цена клика (руб.)|Расход (руб.)",
    "naver": "총비용(VAT포함,원)|평균클릭비용(VAT포함,원)|PC/모바일 매체|검색/콘텐츠 매체",
    "google": "Search keyword|Search keyword match type|Search keyword status|Criterion Status|Status reasons"
    "|Search lost IS (budget)|Search impr. share|metrics.clicks|metrics.cost_micros|segments.date"
    "|ad_group_criterion.keyword.text|ad_group_criterion.criterion_id|Tipo de corresp.|Status do critério"
    "|Palavra-chave da rede de pesquisa|Pesquisar palavra-chave|Keyword-Option",
}
# Headers that show a platform only together.
HEADER_PAIRS = {
    "microsoft": (("Type", "Parent Id"),),
    "amazon": (("Entity", "Product"), ("Record Type", "Record ID")),
    "google": (
        ("Added/Excluded", "Cost"),
        ("Impr.", "Cost"),
        ("Row Type", "Action"),
        ("Criterion Type", "Max CPC"),
    ),
    "yandex": (("Criterion", "CriterionType"), ("Criterion", "CriterionId")),
}
# A pattern for a line above the header, and a header that must come with it.
TITLES = {
    "microsoft": (r"^Report (Time|Aggregation): ", "Spend"),
    "yandex": (r" \(\d{4}-\d\d-\d\d - \d{4}-\d\d-\d\d\)$", "Criteria|Criterion"),
    "google": (r"^(Search keyword|Keyword|Search terms?|Campaign) report\b", "Cost"),
}
NAMES = {
    "google": "Google Ads",
    "microsoft": "Microsoft Advertising",
    "amazon": "Amazon Ads",
    "apple": "Apple Ads",
    "yandex": "Yandex Direct",
    "naver": "Naver",
}
# An upload to these names a keyword by its ID, and one to Google by its text.
UPLOADS_BY_ID = ("amazon", "microsoft")
# In a search-term report of these, a plain "Match type" is the keyword's. Elsewhere it is the term's.
MATCH_TYPE_OF_KEYWORD = ("amazon", "apple")

# The least bid, the largest bid and the least daily budget, by currency. `inf` is a limit that is not known.
LIMITS: dict[str, dict[str, tuple[float, float, float]]] = {
    "microsoft": {
        **dict.fromkeys(("USD", "AUD", "CAD", "EUR", "GBP", "NZD", "PLN"), (0.05, 1_000, 0.05)),
        "ARS": (0.05, 5_000, 0.05),
        "BRL": (0.01, 2_000, 0.1),
        "CHF": (0.05, 1_500, 0.05),
        "CLP": (6, 510_000, 6),
        "CNY": (0.05, inf, 30),
        "COP": (18.05, 1_805_000, 18.05),
        "DKK": (0.06, 6_000, 0.06),
        "HKD": (1, 8_000, 1),
        "IDR": (35, 9_607_994, 480),
        "INR": (0.5, 60_000, 0.82),
        "MXN": (0.14, 14_000, 0.14),
        "MYR": (0.01, 3_074, 0.15),
        "NOK": (0.06, 6_000, 0.06),
        "PHP": (0.2, 42_000, 2),
        "SEK": (0.07, 7_000, 0.07),
        "SGD": (0.01, 1_500, 0.11),
        "THB": (0.14, 31_000, 2),
        "TWD": (3, 1_500, 100),
        "ZAR": (0.4, 1_000, 0.4),
    },
    "amazon": {
        **dict.fromkeys(("USD", "CAD", "EUR", "GBP"), (0.02, 1_000, 1)),
        "AED": (0.24, 184, 4),
        "AUD": (0.02, 1_410, 1.4),
        "BRL": (0.07, inf, 1.32),
        "EGP": (0.15, inf, 7),
        "INR": (1, inf, 50),
        "JPY": (2, 100_000, 100),
        "MXN": (0.1, inf, 1),
        "PLN": (0.04, inf, 2),
        "SAR": (0.1, inf, 4),
        "SEK": (0.18, inf, 9),
        "SGD": (0.02, inf, 1.39),
        "TRY": (0.05, inf, 2),
        "ZAR": (1, inf, 20),
    },
}
CURRENCY_OF_SIGN = {
    "$": "USD",
    "€": "EUR",
    "£": "GBP",
    "元": "CNY",
    "₹": "INR",
    "¥": "JPY",
    "円": "JPY",
    "R$": "BRL",
    "₺": "TRY",
    "zł": "PLN",
    "฿": "THB",
}
# The longest text that every platform takes as a negative exact keyword.
NEGATIVE_CHARACTERS, NEGATIVE_WORDS = 80, 10
# A negative keyword with one of these is refused, or would be read as having another match type.
REFUSED_IN_NEGATIVES = r"[!@%,*?()={};~`<>\\|^\p{So}]|^[\[\"]"
