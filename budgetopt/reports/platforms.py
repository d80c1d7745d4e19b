"""What shows that a file comes from a platform, and the least that each platform takes. Data only."""

# Headers that one platform alone uses. The first platform that fits is taken.
HEADERS = {
    "amazon": "Customer search term|Portfolio name|Portfolio ID|Keyword or product targeting|Targeting"
    "|Product targeting expression|Campaign name (Informational only)|7 Day Total Orders (#)"
    "|14 Day Total Orders (#)|Click-Thru Rate (CTR)|adKeywordStatus|purchases7d|purchases14d|sales7d|sales14d"
    "|attributedSales7d|attributedSales14d|campaignBudgetCurrencyCode|Target value|metric.totalCost"
    "|Average Time in Budget",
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
    "google": (("Added/Excluded", "Cost"), ("Impr.", "Cost"), ("Row Type", "Action")),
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
# In a search-term report of these, a plain "Match type" is the keyword's. Elsewhere it is the term's.
MATCH_TYPE_OF_KEYWORD = ("amazon", "apple")

# The least bid and the least daily budget, by currency. A currency that is not listed goes by USD.
MINIMUMS: dict[str, dict[str, tuple[float, float]]] = {
    "microsoft": {
        "USD": (0.05, 0.05),
        "BRL": (0.01, 0.1),
        "CLP": (6, 6),
        "COP": (18.05, 18.05),
        "DKK": (0.06, 0.06),
        "HKD": (1, 1),
        "IDR": (35, 480),
        "INR": (0.5, 0.82),
        "MXN": (0.14, 0.14),
        "MYR": (0.01, 0.15),
        "NOK": (0.06, 0.06),
        "PHP": (0.2, 2),
        "SEK": (0.07, 0.07),
        "SGD": (0.01, 0.11),
        "THB": (0.14, 2),
        "TWD": (3, 100),
        "ZAR": (0.01, 0.1),
    },
    "amazon": {
        "USD": (0.02, 1),
        "AED": (0.24, 4),
        "AUD": (0.02, 1.4),
        "BRL": (0.07, 1.32),
        "EGP": (0.15, 7),
        "INR": (1, 50),
        "JPY": (2, 100),
        "MXN": (0.1, 1),
        "PLN": (0.04, 2),
        "SAR": (0.1, 4),
        "SEK": (0.18, 9),
        "SGD": (0.02, 1.39),
        "TRY": (0.05, 2),
        "ZAR": (1, 20),
    },
}
CURRENCY_OF_SIGN = {"₹": "INR", "¥": "JPY", "円": "JPY", "R$": "BRL", "₺": "TRY", "zł": "PLN", "฿": "THB"}
# The longest text that every platform takes as a negative exact keyword.
NEGATIVE_CHARACTERS, NEGATIVE_WORDS = 80, 10
