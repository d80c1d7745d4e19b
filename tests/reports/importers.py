"""Stand-ins for the platforms' importers, after their documentation. They share no code with the writers.

An account is a list of dicts, each a campaign, a shared budget, a keyword or a negative keyword.
"""


def the(account, kind, /, **names):
    """Return the one thing that a row names. A platform would create another, or change too many."""
    given = {key: name for key, name in names.items() if name}
    (found,) = [item for item in account if item["is"] == kind and given.items() <= item.items()]
    return found


def update(item, status=None, **amounts):
    if status:
        item["status"] = {"Enabled": "enabled", "Active": "enabled", "Paused": "paused"}.get(status, status)
    item.update({key: float(cell) for key, cell in amounts.items() if cell})


def add_negative(account, text, in_group, /, **parent):
    owners = {
        (item["account"], item["campaign"], item["ad_group"] if in_group else None)
        for item in account
        if item["is"] == "keyword" and all(item[key] == name for key, name in parent.items() if name)
    }
    (owner,) = owners
    account.append({"is": "negative", "in": owner, "text": text})


def editor(account, row):
    place = {"account": row.get("Customer ID"), "campaign": row["Campaign"]}
    if not row["Keyword"]:
        update(the(account, "campaign", **place), row.get("Campaign Status"), budget=row.get("Budget"))
    elif "Negative" in row["Criterion Type"]:
        assert row["Criterion Type"] == ("Negative Exact" if row["Ad Group"] else "Campaign Negative Exact")
        add_negative(account, row["Keyword"], row["Ad Group"], ad_group=row["Ad Group"], **place)
    else:
        names = {"ad_group": row["Ad Group"], "text": row["Keyword"], "match": row["Criterion Type"]}
        assert all(names.values())
        update(the(account, "keyword", **place, **names), row["Status"], bid=row["Max CPC"])


def google(account, row):
    place = {"account": row.get("Customer ID"), "campaign": row["Campaign"]}
    assert row["Action"] == ("Add" if row["Row Type"] == "Negative keyword" else "Edit")
    if row["Row Type"] == "Campaign":
        update(the(account, "campaign", **place), row.get("Campaign status"), budget=row.get("Budget"))
    elif row["Row Type"] == "Negative keyword":
        assert row["Type"] == "Exact match"
        add_negative(
            account, row["Negative keyword"], row["Level"] == "Ad group", ad_group=row["Ad group"], **place
        )
    else:
        names = {
            "ad_group": row["Ad group"],
            "text": row["Keyword"],
            "match": row["Type"].removesuffix(" match"),
        }
        assert all(names.values())
        update(the(account, "keyword", **place, **names), row["Keyword status"], bid=row["Default max. CPC"])


def microsoft(account, row):
    kind, parent, owner = row["Type"], row["Parent Id"], {"account_id": row.get("Account ID")}
    group = {"ad_group_id": parent, "ad_group": row.get("Ad Group"), "campaign": row.get("Campaign")}
    if kind == "Format Version":
        assert row["Name"] == "6.0"
    elif kind in ("Campaign", "Budget"):
        assert parent
        item = the(account, kind.lower(), id=row["Id"], account_id=parent)
        assert not (row.get("Budget") and item.get("shares")), "a shared budget is edited on its own row"
        update(item, row["Status"], budget=row.get("Budget"))
    elif kind.endswith("Negative Keyword"):
        if row["Status"] == "Deleted" and not row["Id"]:
            account[:] = [item for item in account if item["is"] != "negative"]
            return
        assert row["Match Type"] == "Exact"
        in_group = kind.startswith("Ad Group")
        place = group if in_group else {"campaign_id": parent, "campaign": row["Campaign"]}
        add_negative(account, row["Keyword"], in_group, **place, **owner)
    else:
        assert parent or row["Ad Group"]
        assert float(row["Bid"] or 1) >= 0.05
        item = the(account, "keyword", id=row["Id"], **group, **owner)
        assert (kind == "Keyword") == bool(item["match"])
        update(item, row["Status"], bid=row["Bid"])


def amazon(account, row):
    assert row["Product"] == "Sponsored Products"
    assert row["Operation"] == ("Create" if "Negative" in row["Entity"] else "Update")
    place = {"campaign_id": row["Campaign ID"], "ad_group_id": row["Ad Group ID"]}
    assert row["Campaign ID"]
    if row["Entity"] == "Campaign":
        item = the(account, "campaign", id=row["Campaign ID"])
        update(item, row["State"], budget=row["Daily Budget"])
        item.update(portfolio=row["Portfolio ID"], end=row["End Date"])
    elif "Negative" in row["Entity"]:
        assert (row["Match Type"], row["State"]) == ("negativeExact", "enabled")
        add_negative(account, row["Keyword Text"], not row["Entity"].startswith("Campaign"), **place)
    else:
        assert row["Ad Group ID"]
        assert float(row["Bid"] or 1) >= 0.02
        item = the(account, "keyword", id=row[f"{row['Entity']} ID"] or "missing", **place)
        assert (row["Entity"] == "Keyword") == bool(item["match"])
        update(item, row["State"], bid=row["Bid"])
