"""What the platforms call their columns, match types, statuses, totals and months. Data only.

Names are compared without case, accents, spaces or punctuation, so "Ad group", "AdGroup" and "ad_group"
are one name.
"""

# A field has ranks of names, best first, with "|" between the names of a rank. Columns of one rank
# mean the same and must agree. A later rank serves only where no earlier one is present.
Fields = dict[str, tuple[str, ...]]

CAMPAIGN: Fields = {
    "campaign": (
        "Campaign name (Informational only)|广告活动名称（仅供参考）",
        "Campaign|Campaign name|Kampagne|Kampagnenname|Campaña|Campanha|Nome da campanha|Campagne|Campagna"
        "|キャンペーン|キャンペーン名|Кампания|Название кампании|캠페인|캠페인 이름|캠페인명"
        "|广告活动名称|广告活动|广告系列",
    ),
    "campaign_id": (
        "Campaign ID|Kampagnen-ID|ID de la campaña|ID da campanha|キャンペーン ID|№ Кампании|ID кампании"
        "|Идентификатор кампании|캠페인 ID|广告活动编号|广告系列 ID",
    ),
    "account": (
        "Account|Account name|customer.descriptive_name|Konto|Cuenta|Conta|Nome da conta|Compte|アカウント"
        "|Аккаунт|Название аккаунта|계정|계정 이름",
        "Account ID",
        "Customer ID|ID do cliente|Идентификатор клиента|고객 ID",
    ),
    "account_id": ("Account ID", "Customer ID|ID do cliente|Идентификатор клиента|고객 ID"),
}

KEYWORD: Fields = {
    "keyword": (
        "Keyword|Search keyword|Keyword text|Keyword name|Keywords|Keyword für die Suche|Suchkeyword"
        "|Palabra clave|Palabra clave de búsqueda|Palavra-chave|Palavra-chave da rede de pesquisa"
        "|Palavra-chave de pesquisa|Pesquisar palavra-chave|Mot clé|Mot clé pour le Réseau de Recherche"
        "|Parola chiave|Zoekwoord|キーワード|検索キーワード|Ключевое слово|Ключевое слово в поисковой сети"
        "|Ключевая фраза|키워드|검색 키워드|segments.keyword.info.text|关键词|关键词文本|关键字|搜索关键字",
        "Targeting|Keyword or product targeting|Target value|Targeting text|Criteria|Условие показа|投放",
        "Criterion|Фраза",
    ),
    "match_type": (
        "Search keyword match type|Keyword match type|BidMatchType|Target match type"
        "|segments.keyword.info.match_type|Pesquisar tipo de correspondência de palavra-chave"
        "|Tipo de correspondência da palavra-chave|Тип соответствия ключевого слова|키워드 검색 유형",
        "Match type|Criterion type|Keyword-Option|Tipo de concordancia|Tipo de corresp."
        "|Tipo de correspondência|Type de correspondance|Tipo di corrispondenza|Zoektype|マッチタイプ"
        "|Тип соответствия|검색 유형|匹配类型|投放匹配类型",
    ),
    **CAMPAIGN,
    "ad_group": (
        "Ad group name (Informational only)|广告组名称（仅供参考）",
        "Ad group|Ad group name|Anzeigengruppe|Grupo de anuncios|Groupe d'annonces|Gruppo di annunci"
        "|Advertentiegroep|広告グループ|広告グループ名|Группа объявлений|Группа|Название группы|광고그룹"
        "|광고그룹 이름|광고그룹명|广告组名称|广告组",
    ),
    "ad_group_id": (
        "Ad group ID|Anzeigengruppen-ID|ID do grupo de anúncios|広告グループ ID|№ Группы|ID группы"
        "|Идентификатор группы объявлений|광고그룹 ID|广告组编号|广告组 ID",
    ),
    "keyword_id": (
        "Keyword ID|Criterion ID|ID de palabra clave|ID da palavra-chave|キーワード ID|№ Условия показа"
        "|Идентификатор ключевого слова|키워드 ID|关键词编号|关键字 ID",
        "Targeting ID|Target ID|Criteria ID",
    ),
}

PERIOD: Fields = {
    "start_date": ("Start date|Date start|Reporting starts|开始日期",),
    "end_date": ("End date|Date stop|Reporting ends|结束日期",),
}

_COST = (
    "Cost|Spend|Costs|Amount spent|Cost micros|Kosten|Coste|Costo|Custo|Coût|費用|Расход|Расходы|Стоимость"
    "|비용|총비용|花费|支出|总成本|费用"
)
_CLICKS = "Clicks|Taps|Klicks|Clics|Cliques|Clic|Klikken|クリック数|Клики|클릭수|点击量|点击次数"
_CURRENCY = (
    "Currency code|Currency|customer.currency_code|Währungscode|Währung|Código de moneda|Moneda"
    "|Código da moeda|Moeda|Code de la devise|Devise|通貨コード|通貨|Код валюты|Валюта|통화 코드|통화"
    "|货币|货币代码",
    "Budget currency|campaignBudgetCurrencyCode|local_spend_currency",
)
_MAX_CPC = (
    "Max. CPC|Keyword max CPC|CurrentMaxCpc|Current maximum CPC|Default max. CPC|cpc_bid_micros|Keyword bid"
    "|Max CPT bid|CPC máx.|CPC máx. da palavra-chave|CPC max.|上限クリック単価|Макс. цена за клик|최대 CPC"
)
_SEARCH_TERM = (
    "Search term|Customer search term|Search query|search_term_view.search_term|search_term_text|Suchbegriff"
    "|Término de búsqueda|Termo de pesquisa|Terme de recherche|検索語句|Поисковый запрос|검색어"
    "|顾客搜索词|客户搜索词|搜索词|搜索字词",
)
_DAY = (
    "Day|Date|TimePeriod|Gregorian date|Tag|Datum|Día|Fecha|Data|Jour|Giorno|Dag|日|日付|День|Дата|일"
    "|일별|날짜|日期|天",
    "_DATA_DATE",
)
_STATUS = "Status|State|Estado|État|ステータス|Статус|Состояние|상태|状态"
_CAMPAIGN_STATUS = (
    "Campaign status|Campaign state|Campaign state (Informational only)|Kampagnenstatus|Estado de la campaña"
    "|Status da campanha|État de la campagne|キャンペーンのステータス|Статус кампании|캠페인 상태"
    "|广告活动状态（仅供参考）|广告活动状态|广告系列状态",
)

BUDGET: Fields = {
    "budget": (
        "Budget|Daily budget|Campaign daily budget|campaign_budget.amount_micros|Tagesbudget|Presupuesto"
        "|Orçamento|予算|Бюджет|Дневной бюджет|예산|하루예산|每日预算|预算",
        "Budget amount|Campaign budget|Campaign budget amount|daily_budget_amount",
    ),
    "budget_type": (
        "Budget type|campaignBudgetType|Budgettyp|Tipo de presupuesto|Tipo de orçamento|Тип бюджета"
        "|예산 유형",
        "campaign_budget.period",
    ),
    "shared_budget": (
        "Budget name|Shared budget|Budgetname|Nombre del presupuesto|Nome do orçamento|Nom du budget|予算名"
        "|Название бюджета|예산 이름",
    ),
    "budget_id": ("Budget ID|campaign_budget.id", "campaign.campaign_budget", "campaign_budget.name"),
    "lost_to_budget": (
        "Search lost IS (budget)|search_budget_lost_impression_share|ImpressionLostToBudgetPercent"
        "|Impression share lost to budget|IS lost to budget",
    ),
    "time_in_budget": ("Average Time in Budget",),
}

REPORT: Fields = {
    **KEYWORD,
    "search_term": _SEARCH_TERM,
    "day": _DAY,
    "week": ("Week|Week start|Week of|Woche|Semana|Semaine|週|Неделя|주|주별",),
    "month": ("Month|Monat|Mes|Mois|月|Месяц|월|월별",),
    "date_range": ("Date range|Zeitraum|Intervalo de datas|Диапазон дат|Период|기간",),
    **PERIOD,
    "clicks": (
        _CLICKS,
        "Interactions|Interaktionen|Interacciones|Interações|インタラクション|Взаимодействия|상호작용 수",
    ),
    "cost": (_COST, "Total cost|Total spend|Local spend|local_spend_amount"),
    "conversions": (
        "ConversionsQualified",
        "Conversions|Conv.|Conversiones|Conversões|Conversioni|Conversies|コンバージョン|コンバージョン数"
        "|Конверсии|전환|전환수|转化次数",
        "Day Total Orders (#)|Orders|Installs (Tap-Through)|tap_installs|订单数量|订单量|天总订单数(#)",
        "Installs|Installs (Total)|Purchases|购买量",
        *(f"purchases{days}d|attributedConversions{days}d" for days in (7, 14, 30, 1)),
    ),
    "value": (
        "Conv. value|Conversion value|conversions_value|Total conv. value|Conv.-Wert|Conversion-Wert"
        "|Valor de conv.|Valor conv.|Valor da conversão|Valeur de conv.|コンバージョン値"
        "|コンバージョンの価値|Ценность конверсии|Ценность конв.|전환 가치|전환매출액|转化价值",
        "Revenue|Day Total Sales|Sales|Доход|销售额|销量|天总销售额",
        *(f"sales{days}d|attributedSales{days}d" for days in (7, 14, 30, 1)),
        "Value",
    ),
    "average_cpc": (
        "Avg. CPC|Average CPC|Cost Per Click (CPC)|Avg CPT|avg_cpt_amount|Durchschn. CPC|CPC medio|CPC méd."
        "|CPC moy.|平均クリック単価|Ср. цена клика|Средняя цена за клик|평균 CPC|평균클릭비용",
    ),
    "max_cpc": ("effective_cpc_bid_micros", _MAX_CPC, "Bid|Max bid|bid_amount|Target bid|Ставка|입찰가|竞价"),
    "default_max_cpc": (
        "Ad Group Default Bid (Informational only)|广告组默认竞价（仅供参考）",
        "Ad Group Default Bid|ad_group.cpc_bid_micros|广告组默认竞价",
    ),
    "bid_strategy": (
        "Bid strategy type|Bidding strategy type|Gebotsstrategietyp|Tipo de estrategia de puja"
        "|Tipo de estratégia de lances|Type de stratégie d'enchères|入札戦略の種類",
        "Campaign bid strategy type|campaign.bidding_strategy_type",
        "Bidding strategy|竞价方案",
    ),
    "currency": _CURRENCY,
    "status": (
        "Keyword status|Keyword state|Search keyword status|Criterion status|adKeywordStatus|Target status"
        "|ad_group_criterion.status|Estado de la palabra clave|Estado de palabras clave"
        "|Status da palavra-chave|Status da palavra-chave da rede de pesquisa|Status do critério"
        "|État du mot clé|キーワードのステータス|Статус ключевого слова|키워드 상태|关键字状态",
        _STATUS,
    ),
    "campaign_status": _CAMPAIGN_STATUS,
    "ad_group_status": (
        "Ad group status|Ad group state|Ad group state (Informational only)|Anzeigengruppenstatus"
        "|Estado del grupo de anuncios|Status do grupo de anúncios|État du groupe d'annonces"
        "|広告グループのステータス|Статус группы объявлений|광고그룹 상태"
        "|广告组状态（仅供参考）|广告组状态",
    ),
    "serving_status": (
        "Status|Estado|État|ステータス|Статус|상태|Delivery status|Serving status|Editorial status"
        "|Approval status"
        "|primary_status|keyword_display_status|campaign.serving_status|campaign.primary_status"
        "|ad_group.primary_status|Campaign serving status (Informational only)",
    ),
    "status_reasons": (
        "Status reasons|Search keyword status reasons|primary_status_reasons|Statusgründe"
        "|Gründe für den Status|Motivos del estado|Motivos do status|Motifs de l'état|ステータスの理由"
        "|Причины статуса|상태 이유",
    ),
    "excluded": (
        "Added/Excluded|search_term_view.status|Hinzugefügt/Ausgeschlossen|Añadido/excluido"
        "|Adicionada/excluída|Adicionado/excluído|Ajouté/Exclu|追加済み/除外済み|Добавлено/исключено"
        "|추가됨/제외됨",
    ),
    "negative": ("Negative|Is negative",),
    "loaded_at": (
        "_airbyte_extracted_at|_airbyte_emitted_at|_fivetran_synced|_sdc_batched_at|_dlt_load_id",
        "_sdc_extracted_at|_sdc_received_at|Loaded at|Synced at|Extracted at|Ingested at|Inserted at",
    ),
    **BUDGET,
}

# What a bulk file has besides, to tell its rows apart and to link them.
BULK: Fields = {
    "entity": ("Entity|Record type|Row type|实体层级", "Type"),
    "id": ("Record ID|ID",),
    "parent_id": ("Parent ID",),
    "target": ("Product targeting expression|Targeting expression|拓展商品投放编号|商品投放表达式",),
    "resolved": (
        "Resolved product targeting expression (Informational only)"
        "|Resolved targeting expression (Informational only)|拓展商品投放名称（仅供参考）",
    ),
    "page_target": ("Dynamic ad target value 1",),
    "product_target": ("Product value 1",),
    "target_id": ("Product targeting ID|Targeting ID|商品投放 ID",),
    "inherited_strategy": ("Inherited bid strategy type",),
    "group_bid": ("Cpc Bid",),
    "sub_type": ("Sub type",),
    "portfolio_id": ("Portfolio ID|广告组合编号",),
    "end_date": ("End date|Campaign end date|结束日期",),
}
PRODUCT = "Product|产品"
# The cells of Amazon's Chinese bulk files that an upload must give in English.
IN_ENGLISH = {
    "商品推广": "Sponsored Products",
    "品牌推广": "Sponsored Brands",
    "展示型推广": "Sponsored Display",
    "广告活动": "Campaign",
    "广告组": "Ad Group",
    "关键词": "Keyword",
    "商品定向": "Product Targeting",
    "商品投放": "Product Targeting",
}
# The types of row that are read, by their part in an account. All others repeat spend, or have none.
ENTITIES = {
    "keyword": "Keyword|Product targeting|Contextual targeting|Audience targeting"
    "|Ad group dynamic search ad target|Ad group product partition",
    "ad_group": "Ad group",
    "campaign": "Campaign",
    "budget": "Budget",
    "account": "Account",
}
PORTFOLIO: Fields = {
    "policy": ("Budget policy|预算政策",),
    "id": ("Portfolio ID|广告组合编号", "Record ID"),
    "name": ("Portfolio name|广告组合名称",),
    "cap": ("Budget amount|预算金额",),
    "currency": ("Budget currency code|预算的货币代码", "Currency"),
    "start_date": ("Budget start date|预算开始日期",),
    "end_date": ("Budget end date|预算结束日期",),
}
NO_CAP, MONTHLY_CAP = "^no|^-+$|无", "month|月"
# Amazon's automatic targets, as its API and its console call them, and then as its bulk files do.
AUTOMATIC_TARGETS = {
    spelling: name
    for name, spellings in {
        "close-match": "close match|queryhighrelmatches|query_high_rel_matches|紧密匹配",
        "loose-match": "loose match|querybroadrelmatches|query_broad_rel_matches|宽泛匹配",
        "substitutes": "asinsubstituterelated|asin_substitute_related|同类商品",
        "complements": "asinaccessoryrelated|asin_accessory_related|关联商品",
    }.items()
    for spelling in spellings.split("|")
}
# Of the sheets of an Amazon bulk workbook, this is read unless another is asked for.
MAIN_SHEETS = ("Sponsored Products Campaigns", "商品推广活动")

SIMULATOR: Fields = {
    **KEYWORD,
    **PERIOD,
    "max_cpc": (_MAX_CPC, "Bid"),
    "clicks": (_CLICKS,),
    "cost": (_COST,),
    "conversions": ("biddable_conversions|Conversions",),
    "value": ("biddable_conversions_value|Conv. value|Conversion value|Value",),
    "currency": _CURRENCY,
}

BUDGETS: Fields = {
    **CAMPAIGN,
    **BUDGET,
    "day": _DAY,
    "status": (*_CAMPAIGN_STATUS, _STATUS),
    "currency": _CURRENCY,
    "planned_action": ("planned_action",),
}

PLAN: Fields = {
    **KEYWORD,
    "search_term": _SEARCH_TERM,
    **{name: (name,) for name in ("action", "bid", "new_max_cpc", "planned_action")},
}

# Columns that split a keyword's rows without making it two keywords.
SEGMENTS = (
    "Device|Device type|Device OS|Network|Network (with search partners)|ad_network_type|Ad distribution"
    "|Click type|Top vs. other|slot|Hour|Hour of day|Quarter|Year|Day of week|Day of the week"
    "|Placement|DeliveredMatchType"
    "|Search terms match type|search_term_match_type|search_term_source|Country or region|Language|Gerät"
    "|Dispositivo|Appareil|デバイス|Устройство|Тип устройства|Тип площадки|기기|PC/모바일 매체"
    "|검색/콘텐츠 매체"
)
# With one of these, a platform leaves clicks and cost out.
CONVERSION_SEGMENTS = (
    "Conversion action|Conversion action name|conversion_action_category|Conversion category"
    "|Conversion source|Conversion name|Days to conversion|Conversion-Aktion|Acción de conversión"
    "|Ação de conversão|Действие-конверсия|전환 액션"
)
# Columns that can be no field, so that no message should offer them as one.
OTHER_METRICS = (
    "Impressions|Impr.|CTR|Conv. rate|Cost / conv.|Quality Score|Impressionen|Impresiones|Impressões|表示回数"
    "|Показы|노출수|클릭률(%)|展示量|展示次数|点击率"
)
# The status of one of these is not a keyword's.
OTHER_STATUSES = "^ad.?stat|budget|strateg|portfolio|account|customer"
# Patterns, searched in a header that was not read, for the field that it may hold.
HEADER_SIGNS = {
    "status": "status|state$|estado|état|stato|ステータス|статус|состояние|상태|^(is)?(enabled|paused"
    "|active)$",
    "match_type": "match|corresp|concord|マッチ|соответств|일치",
    "ad_group": "group|grup|groep|ad ?set|グループ|групп|그룹",
    "keyword": "keyword|(?<![a-z])terms?(?![a-z])|quer[yi]|phrase|palavra|palabra|ключ|фраз|키워드",
}

# The Google Ads API and BigQuery put these before a name.
PREFIXES = "ad_group_criterion_simulation|cpc_bid_point_list|points|ad_group_criterion|metrics|segments"
# Besides any header that ends in "micros", these are in millionths. Microsoft's AverageCpc is not.
MILLIONTHS = ("metrics.average_cpc", "metrics_average_cpc", "metrics.averageCpc", "average_cpc")
PLANNER = "Avg. monthly searches|Top of page bid (low range)|Competition (indexed value)"
# Yandex has a column for each goal and attribution model, such as "Conversions_1001_AUTO".
GOALS = {"conversions": r"(?i)conversions_\d+_[a-z]+", "value": r"(?i)revenue_\d+_[a-z]+"}
# Google's client libraries give an enum as its number. These are its words from 0 on, by header.
ENUMS = {
    headers: ("UNSPECIFIED", "UNKNOWN", *words.split())
    for headers, words in {
        "ad_group_criterion.keyword.match_type|segments.keyword.info.match_type": "EXACT PHRASE BROAD",
        "ad_group_criterion.status|ad_group.status|campaign.status": "ENABLED PAUSED REMOVED",
        "ad_group_criterion.primary_status|ad_group.primary_status": "ELIGIBLE PAUSED REMOVED PENDING "
        "NOT_ELIGIBLE LIMITED",
        "campaign.primary_status": "ELIGIBLE PAUSED REMOVED ENDED PENDING MISCONFIGURED LIMITED LEARNING "
        "NOT_ELIGIBLE",
        "campaign.serving_status": "SERVING NONE ENDED PENDING SUSPENDED",
        "search_term_view.status": "ADDED EXCLUDED ADDED_EXCLUDED NONE",
        "campaign.bidding_strategy_type": "ENHANCED_CPC MANUAL_CPC",
        "campaign_budget.period": "DAILY UNKNOWN UNKNOWN CUSTOM_PERIOD",
    }.items()
}
# The title line of a Microsoft report whose time column does not hold days.
NOT_DAILY = r"(?i)report aggregation:\s*(week|month|year|summary|hourofday|dayofweek)"

# Patterns, searched in lower-case cells.
MATCH_TYPES = {
    "exact": "exact|exat|esatt|genau|完全一致|точное|일치검색|일치 검색|精准|精确|完全匹配",
    "phrase": "phrase|frase|wortgruppe|expression|woordgroep|フレーズ一致|фразовое|구문|词组|短语",
    "broad": "broad|weitgehend|amplia|ampla|large|generica|breed|部分一致|インテント|широкое|확장|广泛",
}
NEGATIVE = "negativ|négati|auszuschlie|除外|минус|제외|否定"
AUTOMATIC = "^auto|search.?match"
# The strategies under which a keyword's own bid counts, and words that name none. Any other is automatic.
MANUAL_BIDS = (
    "cpc|^manual$|fixed|dynamic|for.?sales|クリック単価|固定|动态|inherit|^(?:-|unknown|unspecified|none)$"
)
RUNNING = (
    "enable|activ|actif|eligib|éligib|aktiv|ativ|attiv|habilit|qualific|apt[oa]|running|serving|deliver"
    "|approved|limited|learning|pending|review|budget|first page|volume|rarely|quality|^(on|true|yes|none)$"
    "|added|excluded|有効|включ|актив|допущ|идут|работает|사용|운영|노출\\s?가능|启用|投放中"
)
PAUSED = (
    "paus|suspend|en veille|disabled|deaktiv|desativ|desactiv|stopped|^off$|一時停止|остановлен|выключен|중지"
    "|暂停"
)
# Stopped in a way that enabling does not undo.
ENDED = (
    "(?<![a-z])ended|expired|inactive|suspended|on.hold|^disapproved|^rejected|^draft|not_eligible|beendet"
    "|finalizad|encerrad|reprovad|terminée|завершен|отклонен|종료|비승인|已结束"
)
REMOVED = (
    "removed|deleted|archived|entfernt|eliminad|retirad|quitad|removid|supprim|rimoss|verwijderd|削除|удален"
    "|архив|삭제|存档|归档|移除|删除"
)
# These stop nothing for long: a spent budget, and a part of the ads or ad groups.
HARMLESS = r"budget.?paused|\b(some|most)[ _][^;,]*|ad_group_criterion_"
NOT_ELIGIBLE = "not eligible|nicht aktiv|no apt|não qualific|non éligible|не допущ|운영 불가"
PASSING = "volume|rarely|budget|pending|review"
CAMPAIGN_WORDS = "campa|kampagne|キャンペーン|кампан|캠페인"
AD_GROUP_WORDS = "group|grupp|grupo|グループ|групп|그룹"
EXCLUDED = "exclu|ausgeschlossen|除外|исключ|제외"
NOT_DAILY_BUDGET = "month|total|lifetime|custom_period|mensal|mensual|monat|gesamt"
# What stands in place of a keyword or a search term where there is none to act on.
NO_KEYWORD = ("-", "--", "–", "(not set)", "(no keyword)")
OTHER_TERMS = (
    "other search terms|low volume terms|(?:sonstige|andere) suchbegriffe|otros términos de búsqueda"
    "|outros termos de pesquisa|autres termes de recherche|その他の検索語句|другие поисковые запросы"
    "|기타 검색어"
)
SPREADSHEET_ERROR = "^#(?:DIV/0!|N/A|NAME\\?|NULL!|NUM!|REF!|VALUE!|SPILL!|CALC!)$"
ACTIONS = {
    "keep": ("keep", "kept", "enable", "enabled", "active"),
    "pause": ("pause", "paused"),
    "no data": ("no data", "no_data", "nodata"),
}

TOTAL = (
    "(?:(?:grand|sub)[ -]?)?totals?|gesamt(?:summe|ergebnis)?|summe|totale|totaal|合計|総計|итого|всего"
    "|합계|총계|总计|合计"
)
# What follows "Total:" on a row that the keyword rows should add up to.
FILTERED = "filter|filtr|フィルタ|фильтр|필터|过滤"
MATCHING_TOTALS = f"{FILTERED}|but removed|but deleted|entfernt|retirad|removid|supprim|削除|удален|삭제"

MISSING_TEXT = ("", "--")
MISSING_NUMBER = ("", "--", "-", "–", "—", "n/a", "na", "nan", "null", "none", "\\n")

CURRENCY_CODES = (
    "AED|ARS|AUD|BDT|BGN|BHD|BND|BOB|BRL|CAD|CHF|CLP|CNY|COP|CZK|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|JOD|JPY"
    "|KES|KRW|KWD|LKR|MAD|MXN|MYR|NGN|NOK|NZD|PEN|PHP|PKR|PLN|RON|RSD|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND"
    "|ZAR"
)
CURRENCY_WORDS = r"kr\.?|zł|Kč|Ft|lei|Fr\.|Rs\.?|Rp|RM|円|元|원|руб\.?"
CURRENCY_SIGNS = "$£¥€₹₩₪₫₱₴₺₽฿₦"
# A mark before three digits can only group them in these, which have no cents.
WHOLE_CURRENCIES = ("JPY", "KRW", "VND", "CLP", "¥", "円", "₩", "원", "₫")
# A click may cost tens of thousands of these.
SMALL_CURRENCIES = ("KRW", "₩", "원", "VND", "₫", "IDR", "Rp", "COP", "CLP", "ARS", "NGN", "₦", "UZS", "IRR")

# In English, German, Spanish, Portuguese, French, Italian, Dutch and Russian. Three letters stand for a name.
MONTHS = (
    "january januar jänner enero janeiro janvier gennaio januari января январь",
    "february februar febrero fevereiro février febbraio februari февраля февраль",
    "march märz mrz marzo março mars maart mrt марта",
    "april abril avril aprile апреля апрель",
    "may mai mayo maio maggio mei мая май",
    "june juni junio junho juin giugno июня июнь",
    "july juli julio julho juillet luglio июля июль",
    "august agosto août augustus августа",
    "september septiembre setiembre setembro septembre settembre сентября сентябрь",
    "october oktober octubre outubro octobre ottobre октября октябрь",
    "november noviembre novembro novembre ноября ноябрь",
    "december dezember diciembre dezembro décembre dicembre декабря декабрь",
)
