;; status: 70
;; error: error: last-call.scm:5:1: list-tail: the index 5 is out of range

;; The failing call is in tail position, but the form that made it is still named.
(list-tail (list 1) 5)
