;; status: 70
;; error: nothing caught (a "b")

(raise (list (quote a) "b"))
