/x/ { n++ }
END { n = 0 }
BEGIN { print "hello" }
