import os
class K:
    share=0.1; down=1.0; fade=0.9; cands=12; rel=2; srel=2; srounds=1; spivots=100; look=4; pull=0.4; clamp=0.1
    rounds=6; plunge=0.3; strong=0.5; obbt=0.04; nlp=0.15; dive=0.08; verbose=0; mip=0.05; reward=10; mix=0; central=0.0
    back=3; mipdelay=5e7; rootrounds=3; cuts=0.05; small=14; perint=3; gain=0.12; graph=0; pure=0; wid=0; old=0.05; plain=0.01; olddelay=1e9; new=0.3; newdelay=5e7
for item in os.environ.get("K","").split():
    a,b=item.split("="); setattr(K,a,eval(b))
