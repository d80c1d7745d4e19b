"""What the platforms call their columns, match types, statuses, totals and months. Data only.

Names are compared without case, accents, spaces or punctuation, so "Ad group", "AdGroup" and "ad_group"
are one name.
"""

# A field has ranks of names, best first, with "|" between the names of a rank. Columns of one rank
# mean the same and must agree. A later rank serves only where no earlier one is present.
Fields = dict[str, tuple[str, ...]]

CAMPAIGN: Fields = {
    "campaign": (
        "Campaign|Campaign name|Kampagne|Kampagnenname|Campaña|Campanha|Campagne|Campagna|キャンペーン"
        "|キャンペーン名",
    ),
    "campaign_id": ("Campaign ID|Kampagnen-ID|ID de la campaña|ID da campanha|キャンペーン ID",),
}

KEYWORD: Fields = {
    "keyword": (
        "Keyword|Search keyword|Keyword text|Keyword name|Keywords|Keyword für die Suche|Suchkeyword"
        "|Palabra clave|Palabra clave de búsqueda|Palavra-chave|Palavra-chave da rede de pesquisa|Mot clé"
        "|Mot clé pour le Réseau de Recherche|Parola chiave|Zoekwoord|キーワード|検索キーワード"
        "|segments.keyword.info.text",
        "Targeting|Keyword or product targeting|Criteria",
    ),
    "match_type": (
        "Search keyword match type|Keyword match type|BidMatchType|segments.keyword.info.match_type",
        "Match type|Criterion type|Keyword-Option|Tipo de concordancia|Tipo de corresp."
        "|Tipo de correspondência|Type de correspondance|Tipo di corrispondenza|Zoektype|マッチタイプ",
    ),
    **CAMPAIGN,
    "ad_group": (
        "Ad group|Ad group name|Anzeigengruppe|Grupo de anuncios|Groupe d'annonces|Gruppo di annunci"
        "|Advertentiegroep|広告グループ|広告グループ名",
    ),
    "ad_group_id": ("Ad group ID|Anzeigengruppen-ID|広告グループ ID",),
    "keyword_id": ("Keyword ID|Criterion ID|ID de palabra clave|キーワード ID", "Targeting ID|Target ID"),
    "account": ("Account|Account name|Konto|Cuenta|Conta|Compte|アカウント", "Customer ID|Account ID"),
}

PERIOD: Fields = {
    "start_date": ("Start date|Date start|Reporting starts",),
    "end_date": ("End date|Date stop|Reporting ends",),
}

_COST = "Cost|Spend|Costs|Amount spent|Cost micros|Kosten|Coste|Costo|Custo|Coût|費用"
_CLICKS = "Clicks|Taps|Klicks|Clics|Cliques|Clic|Klikken|クリック数"
_CURRENCY = (
    "Currency code|Currency|customer.currency_code|Währungscode|Währung|Código de moneda|Moneda"
    "|Código da moeda|Moeda|Code de la devise|Devise|通貨コード|通貨"
)
_MAX_CPC = (
    "Max. CPC|Keyword max CPC|CurrentMaxCpc|Current maximum CPC|Default max. CPC|cpc_bid_micros|Keyword bid"
    "|Max CPT bid|CPC máx.|CPC max.|上限クリック単価"
)

REPORT: Fields = {
    **KEYWORD,
    "search_term": (
        "Search term|Customer search term|Search query|search_term_view.search_term|Suchbegriff"
        "|Término de búsqueda|Termo de pesquisa|Terme de recherche|検索語句",
    ),
    "day": (
        "Day|Date|TimePeriod|Gregorian date|Tag|Datum|Día|Fecha|Data|Jour|Giorno|Dag|日|日付",
        "_DATA_DATE",
    ),
    **PERIOD,
    "clicks": (_CLICKS, "Interactions|Interaktionen|Interacciones|Interações|インタラクション"),
    "cost": (_COST, "Total cost|Total spend|Local spend"),
    "conversions": (
        "ConversionsQualified",
        "Conversions|Conv.|Conversiones|Conversões|Conversioni|Conversies|コンバージョン|コンバージョン数",
        "Day Total Orders (#)|Orders|Installs (Tap-Through)",
        "Installs|Installs (Total)|Purchases",
    ),
    "value": (
        "Conv. value|Conversion value|conversions_value|Total conv. value|Conv.-Wert|Conversion-Wert"
        "|Valor de conv.|Valor conv.|Valor da conversão|Valeur de conv.|コンバージョン値"
        "|コンバージョンの価値",
        "Revenue|Day Total Sales|Sales",
        "Value",
    ),
    "average_cpc": (
        "Avg. CPC|Average CPC|Cost Per Click (CPC)|Avg CPT|Durchschn. CPC|CPC medio|CPC méd.|CPC moy."
        "|平均クリック単価",
    ),
    "max_cpc": (_MAX_CPC, "effective_cpc_bid_micros|Bid"),
    "currency": (_CURRENCY,),
    "status": (
        "Keyword status|Keyword state|ad_group_criterion.status|Estado de la palabra clave"
        "|Estado de palabras clave|Status da palavra-chave|État du mot clé|キーワードのステータス",
        "Status|State|Estado|État|ステータス",
    ),
    "campaign_status": (
        "Campaign status|Campaign state|Kampagnenstatus|Estado de la campaña|Status da campanha"
        "|État de la campagne|キャンペーンのステータス",
    ),
    "ad_group_status": (
        "Ad group status|Ad group state|Anzeigengruppenstatus|Estado del grupo de anuncios"
        "|Status do grupo de anúncios|État du groupe d'annonces|広告グループのステータス",
    ),
    "serving_status": ("Status|Delivery status|Estado|État|ステータス",),
    "status_reasons": (
        "Status reasons|Statusgründe|Gründe für den Status|Motivos del estado|Motivos do status"
        "|Motifs de l'état|ステータスの理由",
    ),
}

SIMULATOR: Fields = {
    **KEYWORD,
    **PERIOD,
    "max_cpc": (_MAX_CPC, "Bid"),
    "clicks": (_CLICKS,),
    "cost": (_COST,),
    "conversions": ("biddable_conversions|Conversions",),
    "value": ("biddable_conversions_value|Conv. value|Conversion value|Value",),
    "currency": (_CURRENCY,),
}

BUDGETS: Fields = {
    **CAMPAIGN,
    "budget": (
        "Budget|Daily budget|Campaign daily budget|campaign_budget.amount_micros|Tagesbudget|Presupuesto"
        "|Orçamento|予算",
    ),
    "budget_type": ("Budget type",),
    "currency": (_CURRENCY,),
}

PLAN: Fields = {**KEYWORD, "action": ("action",), "bid": ("bid",), "planned_action": ("planned_action",)}

# The Google Ads API and BigQuery put these before a name.
PREFIXES = "ad_group_criterion_simulation|cpc_bid_point_list|points|ad_group_criterion|metrics|segments"
# Besides any header that ends in "micros", these are in millionths. Microsoft's AverageCpc is not.
MILLIONTHS = ("metrics.average_cpc", "metrics_average_cpc", "metrics.averageCpc", "average_cpc")
PLANNER = "Avg. monthly searches|Top of page bid (low range)|Competition (indexed value)"
# Title lines of Microsoft reports whose time column does not hold days.
NOT_DAILY = r"(?i)report aggregation:\s*(weekly|monthly|yearly|summary|hourofday|dayofweek)"

# Patterns, searched in lower-case cells.
MATCH_TYPES = {
    "exact": "exact|exat|esatt|genau|完全一致",
    "phrase": "phrase|frase|wortgruppe|expression|woordgroep|フレーズ一致",
    "broad": "broad|weitgehend|amplia|ampla|large|generica|breed|部分一致|インテント",
}
PAUSED = r"paus|suspend|en veille|\bended\b|inactive|disabled|一時停止"
REMOVED = "removed|deleted|archived|entfernt|eliminad|retirad|quitad|removid|supprim|rimoss|verwijderd|削除"
PARENT = "campa|kampagne|group|grupp|grupo|キャンペーン|グループ"
ACTIONS = {
    "keep": ("keep", "kept", "enable", "enabled", "active"),
    "pause": ("pause", "paused"),
    "no data": ("no data", "no_data", "nodata"),
}

TOTAL = "(?:(?:grand|sub)[ -]?)?totals?|gesamt(?:summe|ergebnis)?|summe|totale|totaal|合計|総計"
# What follows "Total:" on a row that the keyword rows should add up to.
MATCHING_TOTALS = "filter|filtr|フィルタ|but removed|but deleted|entfernt|retirad|removid|supprim|削除"

MISSING_TEXT = ("", "--")
MISSING_NUMBER = ("", "--", "-", "–", "—", "n/a", "na", "nan", "null", "none", "\\n")

CURRENCY_CODES = (
    "AED|ARS|AUD|BDT|BGN|BHD|BND|BOB|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|JOD|JPY"
    "|KES|KRW|KWD|LKR|MAD|MXN|MYR|NGN|NOK|NZD|PEN|PHP|PKR|PLN|RON|RSD|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND"
    "|ZAR"
)
CURRENCY_WORDS = r"kr\.?|zł|Kč|Ft|lei|Fr\.|Rs\.?|Rp|RM|円|元"
CURRENCY_SIGNS = "$£¥€₹₩₪₫₱₴₺₽฿₦"
# A mark before three digits can only group them in these, which have no cents.
WHOLE_CURRENCIES = ("JPY", "KRW", "VND", "CLP", "¥", "円", "₩", "₫")

# In English, German, Spanish, Portuguese, French, Italian and Dutch. Three letters or more stand for a name.
MONTHS = (
    "january januar jänner enero janeiro janvier gennaio januari",
    "february februar febrero fevereiro février febbraio februari",
    "march märz mrz marzo março mars maart mrt",
    "april abril avril aprile",
    "may mai mayo maio maggio mei",
    "june juni junio junho juin giugno",
    "july juli julio julho juillet luglio",
    "august agosto août augustus",
    "september septiembre setiembre setembro septembre settembre",
    "october oktober octubre outubro octobre ottobre",
    "november noviembre novembro novembre",
    "december dezember diciembre dezembro décembre dicembre",
)
