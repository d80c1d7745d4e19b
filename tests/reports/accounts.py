"""Made-up bulk files."""

AMAZON = """\
Product,Entity,Campaign ID,Ad Group ID,Portfolio ID,Keyword Id (Read only),Product Targeting ID,\
Campaign Name,Ad Group Name,Start Date,End Date,State,Daily Budget,Bid,Keyword Text,Match Type,\
Product Targeting Expression,Clicks,Spend
Sponsored Products,Campaign,11,,55,,,Kites,,20240105,20991231,enabled,10,,,,,21,20.5
Sponsored Products,Bidding adjustment,11,,,,,,,,,,,,,,,21,20.5
Sponsored Products,Ad group,11,21,,,,,Stunt,,,enabled,,,,,,21,20.5
Sponsored Products,Product Ad,11,21,,,,,,,,enabled,,,,,,21,20.5
Sponsored Products,Keyword,11,21,,31,,,,,,enabled,,0.9,stunt kite,Exact,,12,8.5
Sponsored Products,keyword,11,21,,32,,,,,,paused,,1.6,box kite,Phrase,,6,9
Sponsored Products,Negative keyword,11,21,,33,,,,,,enabled,,,free,Negative phrase,,0,0
Sponsored Products,Product targeting,11,21,,,34,,,,,enabled,,0.7,,,close-match,2,1.5
Sponsored Products,Campaign,12,,,,,Reels,,20240105,,paused,5,,,,,1,1
Sponsored Products,Ad group,12,22,,,,,Stunt,,,enabled,,,,,,1,1
Sponsored Products,Keyword,12,22,,35,,,,,,enabled,,1,reel,Broad,,1,1
"""
LEGACY = """\
Record ID,Record Type,Campaign ID,Campaign,Campaign Daily Budget,Ad Group,Max Bid,\
Keyword or Product Targeting,Match Type,Campaign Status,Ad Group Status,Status,Clicks,Spend
11,Campaign,11,Kites,10,,,,,enabled,,,21,20.5
21,Ad Group,11,Kites,,Stunt,0.8,,,enabled,enabled,,21,20.5
31,Keyword,11,Kites,,Stunt,0.9,stunt kite,exact,enabled,enabled,enabled,12,8.5
32,Keyword,11,Kites,,Stunt,1.6,box kite,phrase,enabled,enabled,paused,6,9
33,Keyword,11,Kites,,Stunt,,free,negative phrase,enabled,enabled,enabled,0,0
34,Product Targeting,11,Kites,,Stunt,0.7,close-match,,enabled,enabled,enabled,2,1.5
12,Campaign,12,Reels,5,,,,,paused,,,1,1
22,Ad Group,12,Reels,,Stunt,0.8,,,paused,enabled,,1,1
35,Keyword,12,Reels,,Stunt,1,reel,broad,paused,enabled,enabled,1,1
"""
MICROSOFT = """\
Type,Status,Id,Parent Id,Campaign,Ad Group,Budget Id,Budget Name,Budget,Name,Keyword,Match Type,\
Dynamic Ad Target Value 1,Bid,Clicks,Spend
Format Version,,,,,,,,,6.0,,,,,,
Budget,Active,61,7,,,,Pool,5,,,,,,,
Campaign,Active,11,7,Kites,,,,10,,,,,,21,20.5
Ad Group,Active,21,11,,Stunt,,,,,,,,,21,20.5
Keyword,Active,31,21,,,,,,,stunt kite,Exact,,0.9,12,8.5
Keyword,Paused,32,21,,,,,,,box kite,Phrase,,1.6,6,9
Ad Group Negative Keyword,Active,33,21,,,,,,,free,Phrase,,,,
Ad Group Dynamic Search Ad Target,Active,34,21,,,,,,,,,close-match,0.7,2,1.5
Campaign,Paused,12,7,Reels,,61,Pool,,,,,,,1,1
Ad Group,Active,22,12,,Stunt,,,,,,,,,1,1
Keyword,Active,35,22,,,,,,,reel,Broad,,1,1,1
"""
