{"problem":{"name":"m","mustbe":"<1"},
"variables":{},
"functions":{}}
