(ns clearing
  (:import java.lang.ref.WeakReference))

;; Clojure clears a local at its last use. Each function tells whether that let the object go.

(defn argument [object ^WeakReference watcher]
  (.hashCode ^Object object)
  (System/gc)
  (nil? (.get watcher)))

(defn local []
  (let [object (Object.)
        watcher (WeakReference. object)]
    (.hashCode object)
    (System/gc)
    (nil? (.get watcher))))

(defn -main []
  (let [object (Object.)
        watcher (WeakReference. object)]
    (println (argument object watcher) (local))))
