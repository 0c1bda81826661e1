;; run: --memory 128M
;; status: 70
;; error: the heap is full

(let loop ((items (quote ()))) (loop (cons items items)))
